(* The certificate Y implies global recovery, after Gribonval and Nielsen (2007).

   Two solutions differ by a null vector h, which equals (I − YᵀX)h, so any s of its entries carry less than half its
   mass. Let τ separate its s largest magnitudes from the rest. The penalty lies below its chord through 0 and τ on the
   former, and above it on the latter, so they carry less than half the penalty too. Subadditivity does the rest. *)

From Lvfan Require Export StatementsOfGuarantees Concavity Spark Nearby.

Section Penalty.
Variables ρ ρ' : R -> R.
Hypothesis Hρ : condition_1 ρ ρ'.

Definition cost (t : R) : R := ρ t - ρ 0.

Lemma cost_rises s t : 0 <= s <= t -> 0 <= cost s <= cost t.
Proof. intros H. pose proof (is_increasing _ _ Hρ 0 s). pose proof (is_increasing _ _ Hρ s t). unfold cost. lra. Qed.

(* This is where ρ'(0+) > 0 is needed, and it gives the strictness. *)
Lemma cost_positive t : 0 < t -> 0 < cost t.
Proof.
  intros Ht. pose proof (starts_rising _ _ Hρ) as Hstart.
  pose proof (nearly_above_tangent ρ ρ' Hρ 0 (ρ' 0 / 2) (Rle_refl 0) ltac:(lra)) as Hnear.
  destruct (for_small_witness _ (for_small_and _ _ Hnear (for_small_below t Ht))) as [d [Hd [Habove Hless]]].
  specialize (Habove d). rewrite Rminus_0_r, Rabs_pos_eq in Habove by lra.
  pose proof (cost_rises d t) as Hrises. pose proof (Rmult_lt_0_compat _ _ Hstart Hd). unfold cost in *. lra.
Qed.

Lemma cost_per_unit_falls s t : 0 <= s <= t -> s * cost t <= t * cost s.
Proof.
  intros H. pose proof (below_tangent ρ ρ' Hρ s t ltac:(lra) ltac:(lra)) as Hright.
  pose proof (below_tangent ρ ρ' Hρ s 0 ltac:(lra) ltac:(lra)) as Hleft.
  apply (Rmult_le_compat_l s) in Hright; [|lra]. apply (Rmult_le_compat_l (t - s)) in Hleft; unfold cost; lra.
Qed.

Lemma cost_triangle b t : cost (Rabs b) <= cost (Rabs t) + cost (Rabs (t - b)).
Proof.
  assert (Hsum : forall r s, 0 <= r <= s -> cost (r + s) <= cost r + cost s).
  { intros r s H. pose proof (below_tangent ρ ρ' Hρ s (r + s)). pose proof (below_tangent ρ ρ' Hρ r 0).
    pose proof (Rmult_le_compat_l r _ _ (proj1 H) (slope_falls ρ ρ' Hρ r s H)). unfold cost. lra. }
  apply Rle_trans with (cost (Rabs t + Rabs (t - b))); [apply cost_rises; split_Rabs; lra|].
  destruct (Rle_or_lt (Rabs t) (Rabs (t - b))); [|rewrite Rplus_comm, (Rplus_comm (cost _))];
    apply Hsum; auto using Rabs_pos, Rlt_le.
Qed.
End Penalty.

Lemma largest_outside p (J : indices) h : exists τ, 0 <= τ /\ (∀ j < p, J j = false -> Rabs (h j) <= τ) /\
  (τ = 0 \/ ∃ k < p, J k = false /\ Rabs (h k) = τ).
Proof.
  induction p as [|p [τ [Hτ [Hbound Hattained]]]]; [exists 0; repeat split; auto; [lra|lia]|].
  destruct (classic (J p = false /\ τ < Rabs (h p))) as [[Hout Hlarger]|Hno].
  - exists (Rabs (h p)). repeat split; [lra| |right; exists p; auto]. intros j Hj Hj'.
    destruct (Nat.eq_dec j p) as [->|]; [lra|]. specialize (Hbound j ltac:(lia) Hj'). lra.
  - exists τ. repeat split; [lra| |destruct Hattained as [|[k [? ?]]]; [auto|right; exists k; auto]]. intros j Hj Hj'.
    destruct (Nat.eq_dec j p) as [->|]; [apply Rnot_lt_le; tauto|apply Hbound; [lia|auto]].
Qed.

(* J holds the s largest magnitudes of h, or all its nonzeros if there are fewer. *)
Lemma largest_entries p h s : exists J τ, 0 <= τ /\ size p J <= INR s /\ (τ = 0 \/ size p J = INR s) /\
  ∀ j < p, if J j then τ <= Rabs (h j) else Rabs (h j) <= τ.
Proof.
  induction s as [|s [J [τ [Hτ [Hfew [Hfull Hsplit]]]]]].
  - destruct (largest_outside p (fun _ => false) h) as [τ [Hτ [Hbound _]]]. exists (fun _ => false), τ.
    unfold size. rewrite sum_zero by auto. simpl. auto using Rle_refl.
  - rewrite S_INR. destruct (largest_outside p J h) as [t [Ht [Hbound [->|[k [Hk [Hout Hattained]]]]]]].
    + exists J, 0. repeat split; auto; [lra|]. intros j Hj. destruct (J j) eqn:Hin; auto using Rabs_pos.
    + set (more j := if Nat.eqb j k then true else J j). exists more, t.
      assert (Hlower : t <= τ) by (specialize (Hsplit k Hk); rewrite Hout in Hsplit; lra).
      assert (Hsize : size p more = size p J + 1).
      { rewrite <- (sum_identity p (fun _ => 1) k Hk). unfold size. rewrite <- sum_plus. apply sum_ext; intros j _.
        rewrite identity_sym. unfold more, identity. destruct (Nat.eqb_spec j k) as [->|]; [rewrite Hout|]; lra. }
      repeat split; try lra. intros j Hj. unfold more. destruct (Nat.eqb_spec j k) as [->|]; [lra|].
      specialize (Hsplit j Hj). destruct (J j) eqn:Hin; [lra|auto].
Qed.

Lemma certificate_suffices n p X Y s : certifies n p X Y s -> null_space_property n p X s.
Proof.
  intros HY h J Hnull [l [Hl Hnonzero]] Hfew. set (E j k := identity j k - ∑ i < n, Y i j * X i k).
  assert (Hsame : ∀ j < p, h j = ∑ k < p, E j k * h k).
  { intros j Hj. unfold E. rewrite (sum_ext p _ (fun k => identity j k * h k - h k * inner n X k (fun i => Y i j))).
    - rewrite sum_minus, sum_identity, adjoint, sum_zero; auto; [ring|]. intros i Hi. rewrite Hnull; auto; ring.
    - intros k _. unfold inner. rewrite (sum_ext n _ (fun i => X i k * Y i j)); intros; ring. }
  apply Rle_lt_trans with (∑ k < p, mass_on p J (fun j => E j k) * Rabs (h k)).
  - unfold mass_on. erewrite (sum_ext p (fun k => _ * _)) by (intros; symmetry; apply sum_scale_r).
    rewrite sum_swap. apply sum_le; intros j Hj. destruct (J j); [|rewrite sum_zero; intros; lra].
    rewrite Hsame by exact Hj. eapply Rle_trans; [apply sum_abs|]. apply sum_le; intros k _. rewrite Rabs_mult. lra.
  - replace (mass p h / 2) with (∑ k < p, 1 / 2 * Rabs (h k)) by (rewrite sum_scale_l; unfold mass; lra). apply sum_lt.
    + intros k Hk. apply Rmult_le_compat_r; [apply Rabs_pos|]. left. apply HY; auto.
    + exists l; split; auto. apply Rmult_lt_compat_r; [apply Rabs_pos_lt; auto|]. apply HY; auto.
Qed.

Theorem global_recovery_holds : forall n p X, global_recovery n p X.
Proof.
  intros n p X s ρ ρ' β0 Hgiven Hρ Hsparse β Hβ [l [Hl Hdiffers]]. set (h j := β j - β0 j).
  assert (Hproperty : null_space_property n p X s) by (destruct Hgiven as [[Y HY]|]; eauto using certificate_suffices).
  destruct (largest_entries p h s) as [J [τ [Hτ [Hfew [Hfull Hsplit]]]]].
  assert (Hhalf : mass_on p J h < mass p h / 2).
  { apply Hproperty; auto; [|exists l; unfold h; split; [auto|lra]].
    apply (difference_is_null n p X _ _ _ Hβ). intros i _; reflexivity. }
  assert (Hpositive : 0 < τ).
  { apply Rnot_le_lt; intros Hzero. assert (0 <= mass p h) by (apply sum_nonneg; auto using Rabs_pos).
    enough (mass p h <= mass_on p J h) by lra.
    apply sum_le; intros j Hj. specialize (Hsplit j Hj). destruct (J j); lra. }
  pose proof (cost_positive ρ ρ' Hρ τ Hpositive) as Hcost.
  (* Term by term. The last part pays for exchanging the support of β0 for J. *)
  assert (Hterms : ∑ j < p, (cost ρ τ * Rabs (h j) - 2 * cost ρ τ * (if J j then Rabs (h j) else 0) +
                             2 * (τ * cost ρ τ) * ((if J j then 1 else 0) - Rabs (sgn (β0 j))))
                   <= ∑ j < p, τ * (ρ (Rabs (β j)) - ρ (Rabs (β0 j)))).
  { apply sum_le; intros j Hj. specialize (Hsplit j Hj). pose proof (Rabs_pos (h j)) as Hsize.
    assert (Hgain : τ * ((1 - 2 * Rabs (sgn (β0 j))) * cost ρ (Rabs (h j))) <= τ * (ρ (Rabs (β j)) - ρ (Rabs (β0 j)))).
    { apply Rmult_le_compat_l; auto. pose proof (cost_triangle ρ ρ' Hρ (β0 j) (β j)) as Htriangle. unfold h, cost in *.
      destruct (count_cases (β0 j)) as [[Hzero ->]|[_ ->]]; [rewrite Hzero, Rminus_0_r, Rabs_R0|]; lra. }
    destruct (J j).
    - pose proof (cost_per_unit_falls ρ ρ' Hρ _ _ (conj Hτ Hsplit)) as Hchord.
      pose proof (Rmult_le_compat_l τ _ _ Hτ (proj2 (cost_rises ρ ρ' Hρ _ _ (conj Hτ Hsplit)))) as Hrises.
      destruct (count_cases (β0 j)) as [[_ Hcount]|[_ Hcount]]; rewrite Hcount in *; lra.
    - pose proof (cost_per_unit_falls ρ ρ' Hρ _ _ (conj Hsize Hsplit)) as Hchord.
      pose proof (Rmult_le_compat_l τ _ _ Hτ (proj2 (cost_rises ρ ρ' Hρ _ _ (conj Hsize Hsplit)))) as Hrises.
      destruct (count_cases (β0 j)) as [[_ Hcount]|[_ Hcount]]; rewrite Hcount in *; lra. }
  rewrite sum_plus, sum_minus, !sum_scale_l, !sum_minus in Hterms.
  assert (Hroom : 0 <= τ * cost ρ τ * (size p J - nonzeros p β0)) by (repeat apply Rmult_le_pos; lra).
  apply (Rmult_lt_compat_l _ _ _ Hcost) in Hhalf. apply (Rmult_lt_reg_l τ); auto.
  unfold objective_3, mass, mass_on, size, nonzeros in *. lra.
Qed.

(* A short step along −h keeps the signs on J, so it takes mass from J and puts it on the rest. *)
Theorem l1_failure_holds : forall n p X, l1_failure n p X.
Proof.
  intros n p X h J β0 Hnull [l [Hl Hnonzero]] Hsigns.
  assert (Hshort : for_small (fun d => ∀ j < p, β0 j <> 0 -> d * Rabs (h j) < Rabs (β0 j))).
  { apply for_small_all; intros j _. apply for_small_given; intros Hsize%Rabs_pos_lt.
    apply (for_small_weaken _ _ (stays_below (fun d => d * Rabs (h j)) 0 (Rabs (β0 j)) ltac:(reg) ltac:(lra))).
    intros; lra. }
  destruct (for_small_witness _ Hshort) as [d [Hd Hkeeps]]. exists (fun j => β0 j - d * h j).
  assert (Hchange : objective_3 p l1 (fun j => β0 j - d * h j) =
                    objective_3 p l1 β0 + d * (mass p h - 2 * mass_on p J h)).
  { unfold objective_3, mass, mass_on, l1. rewrite <- sum_scale_l, <- sum_minus, <- sum_scale_l, <- sum_plus.
    apply sum_ext; intros j Hj. specialize (Hsigns j Hj). specialize (Hkeeps j Hj). clear - Hsigns Hkeeps Hd.
    destruct (J j); signs; try lra; nra. }
  rewrite Hchange. repeat split; [| |clear - Hd; nra..].
  - intros i Hi. rewrite times_minus, times_scale, Hnull by exact Hi. ring.
  - exists l; split; auto. pose proof (Rmult_integral d (h l)). lra.
Qed.
