(* The certificate and its converse are not vacuous. On this 3 × 4 design, with the null vector (1, 1, 1, −1), they
   meet: every signal with one nonzero is recovered, and one with two is not. *)

From Lvfan Require Import Concrete Penalties Global.

Section OneNullVector.
Let X := matrix_of [[1; 0; 0; 1]; [0; 1; 0; 1]; [0; 0; 1; 1]].
(* Every entry of I − YᵀX is ±1/4. *)
Let Y := matrix_of [[3 / 4; -1 / 4; -1 / 4; 1 / 4]; [-1 / 4; 3 / 4; -1 / 4; 1 / 4]; [-1 / 4; -1 / 4; 3 / 4; 1 / 4]].

Lemma certifies_one : certifies 3 4 X Y 1.
Proof.
  intros k Hk J Hfew. apply Rle_lt_trans with (size 4 J * (1 / 4)); [|simpl in Hfew; lra].
  unfold size. rewrite <- sum_scale_r. apply sum_le; intros j Hj. destruct (J j); [|lra].
  apply Rabs_le. clear Hfew. each_index; evaluate; lra.
Qed.

(* MCP is flat from aλ = 2 on, and the coefficient lies there. *)
Example global_recovery_example : only_minimiser 3 4 X (mcp 2 1) (vector_of [0; 0; 0; 5]).
Proof.
  apply (global_recovery_holds 3 4 X 1%nat _ (mcp' 2 1)).
  - left. exists Y. exact certifies_one.
  - apply (mcp_condition_1_holds 2); lra.
  - evaluate. simpl. lra.
Qed.

Example l1_failure_example : ~ only_minimiser 3 4 X l1 (vector_of [2; 7]).
Proof.
  destruct (l1_failure_holds 3 4 X (vector_of [1; 1; 1; -1]) (fun j => Nat.ltb j 2) (vector_of [2; 7]))
    as [β [Hsolves [Hdiffers [Htie _]]]].
  - by_entries.
  - exists 0%nat; split; [lia|evaluate; lra].
  - cbv [Nat.ltb]. intros j Hj. each_index; cbv [Nat.leb]; evaluate; lra.
  - intros Honly. apply (Rlt_not_le _ _ (Honly β Hsolves Hdiffers)), Htie.
    cbv [mass mass_on sum Nat.ltb Nat.leb]. evaluate. lra.
Qed.
End OneNullVector.
