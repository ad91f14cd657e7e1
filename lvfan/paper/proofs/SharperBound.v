(* The sharper Theorem 4. Within the limits on ξ, the map of (59) takes the box into its interior, so a point there is
   stationary. The limits on ζ give (19) at that point, and Theorem 1 makes it a strict local minimiser. *)

From Lvfan Require Export StatementsOfGuarantees Stationary Tails Theorem1.

Section Box.
Variables (p : nat) (β0 low high : vector).
Hypothesis Hsigns : box_has_signs p β0 low high.

Lemma in_box_signs γ : in_box p low high γ -> ∀ j < p, sgn (γ j) = sgn (β0 j).
Proof.
  intros Hγ j Hj. destruct (Hsigns j Hj) as [_ [Hlow Hhigh]]. specialize (Hγ j Hj).
  rewrite <- Hlow in *. clear Hlow. signs; lra.
Qed.

Lemma low_in_box : in_box p low high low.
Proof. intros j Hj. destruct (Hsigns j Hj). lra. Qed.

Lemma in_box_bounded γ : in_box p low high γ -> within p (∑ j < p, Rabs (high j - low j)) low γ.
Proof.
  intros Hγ j Hj. specialize (Hγ j Hj).
  eapply Rle_trans; [|apply (term_le_sum p _ j); auto using Rabs_pos]. cbv beta. split_Rabs; lra.
Qed.

Lemma in_box_closed β : (forall ε, 0 < ε -> exists γ, in_box p low high γ /\ within p ε β γ) -> in_box p low high β.
Proof.
  intros Hlimit j Hj. split; apply le_epsilon; intros ε Hε; destruct (Hlimit ε Hε) as [γ [Hγ Hnear]];
    specialize (Hγ j Hj); specialize (Hnear j Hj); split_Rabs; lra.
Qed.
End Box.

Section Weights.
Variables (n p : nat) (X Qi : matrix).

Lemma ξ_value k noise : dot n (ξ_weights p X Qi k) noise = times p Qi (fun l => inner n X l noise) k.
Proof. symmetry. apply adjoint. Qed.

Lemma ζ_value j noise :
  dot n (ζ_weights n p X Qi j) noise = inner n X j noise - times p (A n p X Qi) (fun l => inner n X l noise) j.
Proof.
  unfold times at 1. rewrite adjoint. unfold inner. rewrite <- sum_minus. apply sum_ext; intros i _.
  unfold ζ_weights. ring.
Qed.

Lemma ξ_norm β0 : inverse_on n p X β0 Qi -> ∀ k < p, norm n (ξ_weights p X Qi k) = sqrt (Qi k k).
Proof.
  intros Hinverse k Hk. unfold norm, ξ_weights. rewrite <- quadratic_form. f_equal.
  apply (left_inverse n p X β0 Qi Hinverse (Qi k)); auto. intros j Hj Hzero. apply Hinverse; auto.
Qed.
End Weights.

(* The hypothesis is about open half-lines. A closed one has no larger a chance, since the tail is continuous. *)
Lemma outside_limits n P tail σ v a b : probability P -> normal_tail tail -> 0 < σ -> normal_along n P tail σ v ->
  P (fun ε => ~ - a < dot n v ε < b) <= beyond n tail σ v a + beyond n tail σ v b.
Proof.
  intros HP Htail Hσ Hnormal. unfold beyond. destruct (Rlt_dec 0 (norm n v)) as [Hlength|Hzero].
  - pose proof (Rinv_0_lt_compat _ (Rmult_lt_0_compat _ _ Hσ Hlength)) as Hscale. apply le_epsilon; intros η Hη.
    destruct (tail_continuous tail Htail (a / (σ * norm n v)) (η / 2)) as [d [Hd [Hleft _]]]; [lra|].
    destruct (tail_continuous tail Htail (b / (σ * norm n v)) (η / 2)) as [e [He [Hright _]]]; [lra|].
    apply Rle_trans with (tail (a / (σ * norm n v) - d) + tail (b / (σ * norm n v) - e)); [|lra].
    eapply (either P HP); [right; apply (proj2 (Hnormal Hlength _))|right; apply (proj1 (Hnormal Hlength _))|].
    intros ε Houtside. assert (Hcases : dot n v ε <= - a \/ b <= dot n v ε) by lra.
    destruct Hcases as [H|H]; [left|right]; apply (Rmult_le_compat_r _ _ _ (Rlt_le _ _ Hscale)) in H; lra.
  - pose proof (is_monotone P HP (fun ε => ~ - a < dot n v ε < b) (fun _ => True) (fun _ _ => I)) as Hone.
    rewrite (always P HP) in Hone. destruct (Rlt_dec 0 a), (Rlt_dec 0 b); try lra.
    rewrite Rplus_0_r. apply (impossible P HP). intros ε. rewrite dot_zero by exact Hzero. lra.
Qed.

Theorem sharper_bound_holds : forall n p X, sharper_bound n p X.
Proof.
  intros n p X ρ ρ' β0 Qi Λ λ low high m M g G w Hρ Hinverse HΛ Hλ Hsigns Hranges [c [κ [Hc [Hκ Hdefinite]]]] succeeds.
  assert (Hw : 0 < w) by (apply Rmult_lt_0_compat; auto).
  pose proof (in_box_signs p β0 low high Hsigns) as Hkeeps.
  apply and_then; [intros noise Hξ Hζ|intros Hlimits; split].
  - assert (Hinside : forall γ, in_box p low high γ -> ∀ k < p, β0 k <> 0 ->
      low k < β0 k + times p Qi (fun l => inner n X l noise - w * signed ρ' γ l) k < high k).
    { intros γ Hγ k Hk Hnonzero. rewrite times_minus, times_scale, <- ξ_value. specialize (Hξ k Hk Hnonzero).
      destruct (proj1 (Hranges γ Hγ) k Hk Hnonzero) as [Hm%(Rmult_le_compat_l w) HM%(Rmult_le_compat_l w)]; lra. }
    destruct (stationary_point n p X ρ ρ' β0 Qi noise Λ λ _ Hρ Hinverse HΛ Hλ Hkeeps low _
                (low_in_box p β0 low high Hsigns) (in_box_bounded p low high) (in_box_closed p low high))
      as [β [Hβ [Hfixed [H18 Hz]]]].
    { intros γ Hγ k Hk. destruct (Req_dec (β0 k) 0) as [Hzero|Hnonzero]; [|split; left; apply Hinside; auto].
      rewrite (inverse_on_support n p X β0), Hzero, Rplus_0_r, <- (off_support p β0 _ Hkeeps γ Hγ k); auto. }
    pose proof (same_support p β0 _ Hkeeps β Hβ) as Hsupport. exists β. split; [exact Hβ|]. split; [auto|].
    apply (theorem_1_second_order_holds n p X ρ ρ' _ Λ λ β Qi); auto.
    + intros j Hj k Hk. rewrite !Hsupport by assumption. apply Hinverse; auto.
    + intros j Hj Hzero%Hsupport; auto. specialize (Hz j). specialize (Hζ j Hj Hzero).
      rewrite times_minus, times_scale in Hz. rewrite ζ_value in Hζ. fold w in Hz.
      destruct (proj2 (Hranges β Hβ) j Hj Hzero) as [Hg%(Rmult_le_compat_l w) HG%(Rmult_le_compat_l w)]; try lra.
      apply Rabs_def1; apply (Rmult_lt_reg_l w); lra.
    + exists c, κ. split; [exact Hc|]. split.
      * intros k Hk Hnonzero. apply Hκ; auto. rewrite <- Hfixed by exact Hk. apply Hinside; auto.
        rewrite <- Hsupport; auto.
      * intros h Hh. apply Hdefinite. intros j Hj Hzero. apply Hh, Hsupport; auto.
  - intros P tail σ HP Htail Hσ Hon Hoff.
    set (breaks j ε := if Req_EM_T (β0 j) 0
      then ~ - (w * (ρ' 0 + g j)) < dot n (ζ_weights n p X Qi j) ε < w * (ρ' 0 - G j)
      else ~ - (β0 j - low j - w * M j) < dot n (ξ_weights p X Qi j) ε < high j + w * m j - β0 j).
    eapply Rle_trans; [|apply (union_bound P HP p breaks)].
    + apply (is_monotone P HP). intros noise Hfails. apply NNPP; intros Hnone. apply Hfails.
      apply Hlimits; intros j Hj Hcase; apply NNPP; intros Hbroken; apply Hnone; exists j; split; auto;
        unfold breaks; destruct (Req_EM_T (β0 j) 0); lra.
    + intros j Hj. unfold breaks. destruct (Req_EM_T (β0 j) 0); apply outside_limits; auto.
  - intros k Hk _. apply (ξ_norm n p X Qi β0); auto.
Qed.
