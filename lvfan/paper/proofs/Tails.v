(* The normal tail, the union bound, and (57).

   Mills' bound gives tail u <= c·exp(−u²/2)/u. The paper's constant has √2 to spare, so c <= 1/√π is enough, and that
   needs no Gaussian integral: it follows from exp(−x) >= 1 − x. *)

From Lvfan Require Export Nearby.

Lemma and_then (A B : Prop) : A -> (A -> B) -> A /\ B.
Proof. tauto. Qed.

Definition bell (t : R) : R := exp (- t ^ 2 / 2).

Lemma derivative_is f t d d' : derivable_pt_lim f t d -> d = d' -> derivable_pt_lim f t d'.
Proof. intros H <-; exact H. Qed.

Lemma bell_derivative t : derivable_pt_lim bell t (- t * bell t).
Proof.
  eapply derivative_is; [apply (derivable_pt_lim_comp (fun t => - t ^ 2 / 2) exp); [|apply derivable_pt_lim_exp]|].
  - apply derivable_pt_lim_div_scal, (derivable_pt_lim_opp (fun t => t ^ 2)), derivable_pt_lim_pow.
  - unfold bell. simpl. lra.
Qed.

(* f + k·g rises from a to b if its derivative is not negative there. *)
Lemma combination_rises f f' g g' k a b :
  (forall t, derivable_pt_lim f t (f' t)) -> (forall t, derivable_pt_lim g t (g' t)) ->
  a <= b -> (forall t, a < t -> 0 <= f' t + k * g' t) -> f a + k * g a <= f b + k * g b.
Proof.
  intros Hf Hg [Hab| ->] Hsign; [|lra].
  destruct (MVT_cor2 (f + mult_real_fct k g)%F (fun t => f' t + k * g' t) a b Hab) as [t [Heq [Ht _]]].
  - intros t _. apply derivable_pt_lim_plus, derivable_pt_lim_scal; auto.
  - pose proof (Rmult_le_pos _ (b - a) (Hsign t Ht)). unfold plus_fct, mult_real_fct in Heq. lra.
Qed.

Lemma root_of_pi : 0 < sqrt PI <= 47 / 25.
Proof.
  split; [apply sqrt_lt_R0, PI_RGT_0|]. rewrite <- (sqrt_square (47 / 25)) by lra. apply sqrt_le_1_alt.
  pose proof (proj2 (PI_ineq 1)) as Hseries. unfold tg_alt, PI_tg in Hseries. simpl in Hseries. lra.
Qed.

Section Tail.
Variable tail : R -> R.
Hypothesis Htail : normal_tail tail.

Lemma tail_ends a η : 0 < η -> exists t, a <= t /\ 1 - η < tail (- t) < 1 + η /\ - η < tail t < η.
Proof.
  intros Hη. destruct (proj2 Htail η Hη) as [far Hfar]. exists (Rmax a far). split; [apply Rmax_l|].
  destruct (Hfar _ (Rmax_r a far)) as [Hleft%Rabs_def2 Hright%Rabs_def2]. lra.
Qed.

Lemma tail_falls s t : s <= t -> tail t <= tail s.
Proof.
  intros [Hst| ->]; [|lra]. destruct (proj1 Htail) as [c [Hc Hslope]].
  destruct (MVT_cor2 tail _ s t Hst (fun t _ => Hslope t)) as [r [Heq _]].
  pose proof (Rmult_lt_0_compat _ (t - s) (Rmult_lt_0_compat _ _ Hc (exp_pos (- r ^ 2 / 2)))). lra.
Qed.

Lemma tail_range t : 0 <= tail t <= 1.
Proof.
  split; apply le_epsilon; intros η Hη.
  - destruct (tail_ends t η Hη) as [far Hfar]. pose proof (tail_falls t far). lra.
  - destruct (tail_ends (- t) η Hη) as [far Hfar]. pose proof (tail_falls (- far) t). lra.
Qed.

Lemma tail_continuous t η : 0 < η -> exists d, 0 < d /\ tail (t - d) < tail t + η /\ tail t - η < tail (t + d).
Proof.
  intros Hη. destruct (proj1 Htail) as [c [_ Hslope]].
  pose proof (derivable_continuous_pt tail t (exist _ _ (Hslope t))) as Hcontinuous.
  destruct (for_small_witness _ (stays_near tail t η Hcontinuous Hη)) as [d [Hd Hnear]]. exists d.
  destruct (Rabs_def2 _ _ (Hnear (t - d) ltac:(apply Rabs_le; lra))).
  destruct (Rabs_def2 _ _ (Hnear (t + d) ltac:(apply Rabs_le; lra))). lra.
Qed.

Lemma tail_bound u : 0 < u -> tail u <= / sqrt PI * (/ u * bell u).
Proof.
  intros Hu. destruct (proj1 Htail) as [c [Hc Hslope]]. pose proof root_of_pi as Hroot.
  assert (Hbell : forall t, 0 < c / u * bell t).
  { intros t. apply Rmult_lt_0_compat, exp_pos. apply Rdiv_lt_0_compat; auto. }
  assert (Hmills : tail u <= c / u * bell u).
  { apply le_epsilon; intros η Hη. destruct (tail_ends u η Hη) as [far [Hfar Hends]].
    enough (tail u + - (c / u) * bell u <= tail far + - (c / u) * bell far) by (specialize (Hbell far); lra).
    apply (combination_rises _ _ _ _ _ _ _ Hslope bell_derivative Hfar). intros t Ht. fold (bell t).
    replace (_ + _) with (c / u * bell t * (t - u)) by (field; lra). apply Rmult_le_pos; [left; auto|lra]. }
  (* Between −7/5 and 7/5 the tail falls by at least c·∫(1 − t²/2), and by at most 1. *)
  assert (Hfall : (fun t => c / 6 * t ^ 3 - c * t) (-7 / 5) + -1 * tail (-7 / 5) <=
                  (fun t => c / 6 * t ^ 3 - c * t) (7 / 5) + -1 * tail (7 / 5)).
  { apply (combination_rises (fun t => c / 6 * t ^ 3 - c * t) (fun t => c / 6 * (INR 3 * t ^ 2) - c * 1) _ _ _ _ _)
      with (2 := Hslope); [intros t|lra|intros t _].
    - apply (derivable_pt_lim_minus (fun t => c / 6 * t ^ 3) (fun t => c * t)).
      + apply (derivable_pt_lim_scal (fun t => t ^ 3)), derivable_pt_lim_pow.
      + apply (derivable_pt_lim_scal id), derivable_pt_lim_id.
    - pose proof (Rmult_le_compat_l c _ _ (Rlt_le _ _ Hc) (exp_ineq1_le (- t ^ 2 / 2))). simpl INR. lra. }
  assert (Hconstant : c <= / sqrt PI).
  { apply Rle_trans with (/ (47 / 25)); [|apply Rinv_le_contravar; tauto].
    pose proof (tail_range (-7 / 5)). pose proof (tail_range (7 / 5)). cbv beta in Hfall. lra. }
  apply (Rmult_le_compat_r (/ u * bell u)) in Hconstant; [lra|].
  left. apply Rmult_lt_0_compat, exp_pos. apply Rinv_0_lt_compat, Hu.
Qed.
End Tail.

Lemma dot_zero n w ε : ~ 0 < norm n w -> dot n w ε = 0.
Proof.
  intros Hzero. apply sum_zero; intros i Hi. rewrite (sum_squares_zero n w); auto; [ring|].
  apply Rnot_lt_le; intros Hpositive. apply Hzero, sqrt_lt_R0, Hpositive.
Qed.

Section Probability.
Variable P : (vector -> Prop) -> R.
Hypothesis HP : probability P.

Lemma impossible (E : vector -> Prop) : (forall ε, ~ E ε) -> P E <= 0.
Proof. intros Hnone. rewrite <- (never P HP). apply (is_monotone P HP), Hnone. Qed.

Lemma either (E F G : vector -> Prop) a b : P F <= a -> P G <= b -> (forall ε, E ε -> F ε \/ G ε) -> P E <= a + b.
Proof. intros HF HG Hcases. pose proof (is_subadditive P HP F G). pose proof (is_monotone P HP _ _ Hcases). lra. Qed.

Lemma union_bound p (E : nat -> vector -> Prop) bound :
  (∀ j < p, P (E j) <= bound j) -> P (fun ε => ∃ j < p, E j ε) <= sum p bound.
Proof.
  induction p as [|p IH]; intros Hbound; [apply impossible; intros ε [j [Hj _]]; lia|].
  apply (either _ (fun ε => ∃ j < p, E j ε) (E p)); auto. intros ε [j [Hj HE]].
  destruct (Nat.eq_dec j p) as [->|]; [auto|left; exists j; split; [lia|auto]].
Qed.
End Probability.

Theorem equation_57_holds : forall n p X, equation_57 n p X.
Proof.
  intros n p X P σ u Hσ Hu [HP [tail [Htail Hnormal]]].
  apply Rle_trans with (∑ j < p, (tail u + tail u)).
  - apply (union_bound P HP p (fun j ε => u * norm n (column X j) * σ < Rabs (dot n (column X j) ε))). intros j Hj.
    specialize (Hnormal j Hj). set (x := column X j) in *. destruct (Rlt_dec 0 (norm n x)) as [Hlength|Hzero].
    + destruct (Hnormal Hlength u) as [Habove Hbelow].
      apply (either P HP _ _ _ _ _ (Req_le _ _ Habove) (Req_le _ _ Hbelow)).
      intros ε Hlarge. pose proof (Rmult_lt_0_compat _ _ Hσ Hlength) as Hspread.
      assert (Hscaled : dot n x ε / (σ * norm n x) * (σ * norm n x) = dot n x ε) by (field; lra).
      split_Rabs; [right|left]; apply (Rmult_lt_reg_r _ _ _ Hspread); lra.
    + apply Rle_trans with 0; [|pose proof (tail_range tail Htail u); lra]. apply (impossible P HP); intros ε.
      rewrite dot_zero, Rabs_R0 by exact Hzero. apply Rle_not_lt. repeat apply Rmult_le_pos; try apply sqrt_pos; lra.
  - rewrite sum_const. pose proof (Rmult_le_compat_l _ _ _ (pos_INR p) (tail_bound tail Htail u Hu)).
    unfold risk, bell in *. lra.
Qed.
