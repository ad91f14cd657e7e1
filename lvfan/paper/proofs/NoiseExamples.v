(* (57), Theorem 4 and the sharper bound are not vacuous: SICA with a = 1 meets all their hypotheses on a 3 × 4 design,
   under the noise that Normal.v builds. The support is the first two columns, the third is orthogonal to neither, and
   the fourth is zero. Each chance of failure comes out below 1/100. *)

From Lvfan Require Import Concrete Penalties SelectionExamples Theorem4 SharperBound Normal.

Lemma bell_at_4 : 0 < / sqrt PI * bell 4 <= 1 / 256.
Proof.
  assert (Hroot : / sqrt PI <= / 1).
  { apply Rinv_le_contravar; [lra|]. rewrite <- sqrt_1. apply sqrt_le_1_alt. pose proof PI2_1. lra. }
  assert (Hexp : / exp 1 ^ 8 <= / 2 ^ 8) by (pose proof (exp_ineq1_le 1); apply Rinv_le_contravar, pow_incr; lra).
  assert (Hbell : bell 4 = / exp 1 ^ 8).
  { unfold bell. simpl pow. rewrite !Rmult_1_r, <- !exp_plus, <- exp_Ropp. f_equal. lra. }
  assert (0 < bell 4) by apply exp_pos. pose proof (Rinv_0_lt_compat _ (proj1 root_of_pi)). nra.
Qed.

Lemma risk_at_4 : risk 4 4 <= 1 / 100.
Proof. pose proof bell_at_4. unfold risk, bell in *. simpl INR. lra. Qed.

Lemma norm_at_most n w bound : 0 <= bound -> ∑ i < n, w i ^ 2 <= bound * bound -> norm n w <= bound.
Proof. intros Hbound Hsquares. rewrite <- (sqrt_square bound Hbound). apply sqrt_le_1_alt, Hsquares. Qed.

Lemma far_beyond n tail v t : normal_tail tail -> norm n v <= 1 -> 1 / 5 <= t -> beyond n tail (1 / 20) v t <= 1 / 1000.
Proof.
  intros Htail Hshort Hfar. unfold beyond. destruct (Rlt_dec 0 (norm n v)); [|destruct (Rlt_dec 0 t); lra].
  apply Rle_trans with (tail 4); [|pose proof (tail_bound tail Htail 4); pose proof bell_at_4; lra].
  apply (tail_falls tail Htail), (Rmult_le_reg_r (1 / 20 * norm n v)); [lra|].
  replace (t / _ * _) with t by (field; lra). lra.
Qed.

Section OneDesign.
Let X := matrix_of [[3; 0; 1; 0]; [0; 3; 1; 0]; [0; 0; -1 / 2; 0]].
Let Qi := matrix_of [[1 / 9; 0]; [0; 1 / 9]].
Let β0 := vector_of [2; -2].
Let y (noise : vector) : vector := fun i => times 4 X β0 i + noise i.

Lemma noisy_inverse : inverse_on 3 4 X β0 Qi.
Proof. check_inverse. Qed.

Lemma noisy_eigenvalues : eigenvalues_at_least 3 4 X β0 9.
Proof. intros h Hh. evaluate. rewrite (Hh 2%nat), (Hh 3%nat) by auto. lra. Qed.

Lemma condition_3_can_hold : exists P, condition_3 3 4 X P (1 / 20).
Proof.
  destruct (noise_exists (1 / 20)) as [P [tail [HP [Htail Hnormal]]]]; [lra|]. exists P. split; [exact HP|].
  exists tail. split; [exact Htail|]. intros j Hj. apply Hnormal. unfold column. each_index; evaluate; lra.
Qed.

Example equation_57_example : exists P, condition_3 3 4 X P (1 / 20) /\
  P (fun noise => ∃ j < 4, 4 * norm 3 (column X j) * (1 / 20) < Rabs (inner 3 X j noise)) <= 1 / 100.
Proof.
  destruct condition_3_can_hold as [P H3]. exists P. split; [exact H3|].
  eapply Rle_trans; [apply (equation_57_holds 3 4 X); [lra..|exact H3]|exact risk_at_4].
Qed.

(* σ = 0.05, u = 4 and c0 = C = 1/2 give λ = 0.42 and h = 0.15. (37) holds with κ0 = 4 and λ_min(Q) = 9. *)
Example theorem_4_example : exists P, condition_3 3 4 X P (1 / 20) /\
  P (fun noise => ~ exists b, (∀ j < 4, sgn (b j) = sgn (β0 j)) /\ within 4 (15 / 100) β0 b /\
       meets_18 3 4 X (y noise) 1 (42 / 100) (sica' 1) b Qi /\ meets_32 3 4 X (y noise) 1 (42 / 100) (sica' 1) b /\
       meets_33 3 4 X 1 (42 / 100) (sica' 1) b) <= 1 / 100.
Proof.
  destruct condition_3_can_hold as [P H3]. exists P. split; [exact H3|].
  destruct (theorem_4_holds 3 4 X (fun _ => sica 1) (fun _ => sica' 1) β0 Qi)
    with (Λ := 1) (λ := 42 / 100) (λ_upper := 84 / 5) (σ := 1 / 20) (u := 4) (b0 := 2) (c0 := 1 / 2)
         (C := 1 / 2) (C1 := 1 / 9) (C2 := 2 / 3) (D1 := 3) (D2 := 3 / 2) as [_ Hchance].
  1: exact (condition_1_without_λ _ _ sica_1_condition_1).
  1: exact noisy_inverse.
  all: lazymatch goal with |- _ (fun _ => ~ _) <= _ => idtac | |- ∀ j < _, _ => by_entries | _ => unfold sica'; lra end.
  apply Rle_trans with (2 := risk_at_4). eapply Rle_trans; [|apply (Hchance P H3)]; clear Hchance.
  2, 3: intros j Hj Hcase; apply norm_at_most; [lra|]; revert j Hj Hcase; unfold column; by_entries.
  apply (is_monotone P (proj1 H3)). intros noise Hfails [b [Hsigns [Hnear [H31 [H32 H33]]]]]. apply Hfails.
  exists b. split; [exact Hsigns|]. split; [|split; [exact H31|split; [exact H32|]]].
  - eapply within_wider; [|exact Hnear]. unfold sica'; lra.
  - apply (H33 4 9); [lra|exact noisy_eigenvalues|intros; apply sica_1_local_concavity|unfold sica'; lra].
Qed.

(* The intervals differ, and neither has β0's coefficient at its centre. Over both, the slope is between 0 and 1/2. *)
Let low := vector_of [1; -3].
Let high := vector_of [4; -3 / 2].

Lemma noisy_ranges : box_has_ranges 3 4 X (sica' 1) β0 Qi low high
  (vector_of [0; -1 / 18]) (vector_of [1 / 18; 0]) (vector_of [0; 0; -1 / 6]) (vector_of [0; 0; 1 / 6]).
Proof.
  assert (Hslope : forall t, 1 <= t -> 0 <= sica' 1 t <= 1 / 2).
  { intros t Ht. split; [apply (slope_nonneg _ _ sica_1_condition_1); lra|].
    eapply Rle_trans; [apply (slope_falls _ _ sica_1_condition_1 1)|unfold sica']; lra. }
  intros b Hb. each_instance Hb.
  assert (Hsigned : 0 <= signed (sica' 1) b 0%nat <= 1 / 2 /\ -1 / 2 <= signed (sica' 1) b 1%nat <= 0).
  { unfold signed. known_signs. pose proof (Hslope (b 0%nat)). pose proof (Hslope (- b 1%nat)). lra. }
  revert Hsigned. generalize (signed (sica' 1) b). clear. intros v Hv. split; by_entries.
Qed.

Lemma both_in_turn (first second : Prop) : first -> (first -> second) -> first /\ second.
Proof. tauto. Qed.

Example sharper_bound_example : exists P tail, probability P /\ normal_tail tail /\
  (∀ k < 4, β0 k <> 0 -> normal_along 3 P tail (1 / 20) (ξ_weights 4 X Qi k)) /\
  (∀ j < 4, β0 j = 0 -> normal_along 3 P tail (1 / 20) (ζ_weights 3 4 X Qi j)) /\
  P (fun noise => ~ exists b, in_box 4 low high b /\ (∀ j < 4, sgn (b j) = sgn (β0 j)) /\
       strict_local_minimiser 4 anything (objective_4 3 4 X (y noise) 1 1 (sica 1)) b) <= 1 / 100.
Proof.
  destruct (noise_exists (1 / 20)) as [P [tail [HP [Htail Hnormal]]]]; [lra|].
  exists P, tail. split; [exact HP|]. split; [exact Htail|].
  apply and_assoc, both_in_turn.
  { split; intros j Hj Hcase; apply Hnormal; revert j Hj Hcase; unfold ξ_weights, ζ_weights; by_entries. }
  intros [Hξ Hζ].
  edestruct (sharper_bound_holds 3 4 X (sica 1) (sica' 1) β0 Qi 1 1 low high) as [_ [Hchance _]];
    [exact sica_1_condition_1|exact noisy_inverse|lra|lra|by_entries|exact noisy_ranges| |].
  { exists 5, (fun _ => 4). split; [lra|]. split.
    - intros k Hk t Hinside. apply (sica_1_concavity_at_most 0); [|unfold sica_concavity; lra].
      each_index; evaluate_in Hinside; split_Rabs; lra.
    - intros h Hh. rewrite sum_scale_l. pose proof (noisy_eigenvalues h Hh). lra. }
  eapply Rle_trans; [apply (Hchance P tail (1 / 20) HP Htail); [lra|exact Hξ|exact Hζ]|]; clear Hchance.
  apply Rle_trans with (∑ j < 4, (1 / 1000 + 1 / 1000)); [|simpl; lra]. apply sum_le; intros j Hj.
  destruct (Req_EM_T (β0 j) 0) as [Hcase|Hcase]; apply Rplus_le_compat; apply (far_beyond _ _ _ _ Htail);
    try (apply norm_at_most; [lra|]); revert j Hj Hcase; unfold ξ_weights, ζ_weights; by_entries.
Qed.
End OneDesign.
