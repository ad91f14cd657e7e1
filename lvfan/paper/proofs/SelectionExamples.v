(* Theorem 1 and the necessary conditions are not vacuous: SICA with a = 1 meets all their hypotheses on designs
   with n = 2 and p = 3. The support is the first two columns, and the third is orthogonal to neither. *)

From Lvfan Require Import Concrete Penalties Theorem1 Necessary.

Lemma sica_1_condition_1 : condition_1 (sica 1) (sica' 1).
Proof. apply sica_condition_1_holds; lra. Qed.

(* SICA's concavity falls, so its value at any t below |b| bounds the local concavity at b. *)
Lemma sica_1_concavity_at_most t b κ : 0 <= t < Rabs b -> sica_concavity 1 t <= κ -> concavity_at_most (sica' 1) b κ.
Proof.
  intros Ht Hκ η Hη. exists (Rabs b - t); split; [lra|]. intros t1 t2 Horder Hlow _.
  pose proof (sica_bend_between 1 t1 t2) as Hbend. pose proof (sica_concavity_falls 1 t t1) as Hfalls. lra.
Qed.

Lemma sica_1_local_concavity p β : local_concavity_at_most p (sica' 1) β 4.
Proof.
  intros j _ Hnonzero. apply Rabs_pos_lt in Hnonzero. apply (sica_1_concavity_at_most 0); [|unfold sica_concavity]; lra.
Qed.

Section EqualColumns.
Let X := matrix_of [[3; 0; 1]; [0; 3; 1]].
Let Qi := matrix_of [[1 / 9; 0]; [0; 1 / 9]].

Lemma eigenvalues_are_9 (β : vector) : β 2%nat = 0 -> eigenvalues_at_least 2 3 X β 9.
Proof. intros Hzero h Hh. evaluate. rewrite (Hh 2%nat) by auto. lra. Qed.

Let y := vector_of [3 + 1 / 6; -9 - 1 / 24].
Let β := vector_of [1; -3].

Example theorem_1_example : strict_local_minimiser 3 anything (objective_4 2 3 X y 1 1 (sica 1)) β.
Proof.
  apply (theorem_1_holds 2 3 X (sica 1) (sica' 1) y 1 1 β Qi sica_1_condition_1 Rlt_0_1 Rlt_0_1).
  - check_inverse.
  - intros j Hj. each_index; evaluate; intros Hnonzero; [field|field|lra].
  - by_entries.
  - exists 9, 4. split; [apply eigenvalues_are_9; reflexivity|]. split; [apply sica_1_local_concavity|lra].
Qed.

Example necessary_31_32_example : meets_18 2 3 X y 1 1 (sica' 1) β Qi /\ meets_32 2 3 X y 1 1 (sica' 1) β.
Proof.
  destruct (necessary_31_32_holds 2 3 X (sica 1) (sica' 1) y 1 1 β sica_1_condition_1 Rlt_0_1 Rlt_0_1) as [H31 H32].
  - destruct theorem_1_example as [_ [δ [Hδ Hstrict]]]. split; [exact I|]. exists δ; split; auto. intros γ _ Hnear.
    destruct (classic (differs 3 γ β)) as [Hdiffers|Hsame]; [left; apply Hstrict; auto; exact I|].
    assert (Hequal : ∀ j < 3, γ j = β j) by (intros j Hj; apply NNPP; intros Hother; apply Hsame; exists j; auto).
    right. unfold objective_4, times; cbn [sum]. rewrite !Hequal by lia. reflexivity.
  - split; [apply H31; check_inverse|exact H32].
Qed.
End EqualColumns.

(* The coefficient where SICA bends most has the longest column, so each coefficient needs its own κ. *)
Example theorem_1_second_order_example :
  let X := matrix_of [[1; 0; 1 / 2]; [0; 3; 1 / 2]] in
  let y := vector_of [902 / 100; 353 / 300] in
  strict_local_minimiser 3 anything (objective_4 2 3 X y 1 1 (sica 1)) (vector_of [9; 1 / 4]).
Proof.
  intros X y. set (Qi := matrix_of [[1; 0]; [0; 1 / 9]]).
  apply (theorem_1_second_order_holds 2 3 X (sica 1) (sica' 1) y 1 1 _ Qi sica_1_condition_1 Rlt_0_1 Rlt_0_1).
  - check_inverse.
  - by_entries.
  - by_entries.
  - exists (1 / 2), (vector_of [1 / 2; 4]). split; [lra|]. split.
    + intros j Hj. each_index; evaluate; intros Hnonzero; [| |lra].
      * apply (sica_1_concavity_at_most 1); [known_signs|unfold sica_concavity]; lra.
      * apply (sica_1_concavity_at_most 0); [known_signs|unfold sica_concavity]; lra.
    + intros h Hh. evaluate. rewrite (Hh 2%nat) by auto. pose proof (pow2_ge_0 (h 1%nat)) as Hsquare. lra.
Qed.
