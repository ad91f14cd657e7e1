(* Theorem 4. On the event E1 ∩ E2, the map T of (59) takes the box N into itself, so a point of N solves (31). (32),
   the bound h and (33) are then inequalities between numbers. (57) bounds the chance of missing that event. *)

From Lvfan Require Export Stationary Tails.

(* A row that is zero off the support reads v only on the support. *)
Lemma row_bound p (β0 : vector) F v j row bound : 0 <= bound -> ∑ k < p, Rabs (F j k) <= row ->
  (∀ k < p, β0 k = 0 -> F j k = 0) -> (∀ k < p, β0 k <> 0 -> Rabs (v k) <= bound) ->
  Rabs (times p F v j) <= row * bound.
Proof.
  intros Hbound Hrow Hoff Hon. eapply Rle_trans; [apply sum_abs|].
  eapply Rle_trans; [|apply Rmult_le_compat_r; eassumption]. rewrite <- sum_scale_r. apply sum_le; intros k Hk.
  rewrite Rabs_mult. destruct (Req_dec (β0 k) 0) as [Hzero|Hnonzero].
  - rewrite Hoff, Rabs_R0; auto; lra.
  - apply Rmult_le_compat_l; auto using Rabs_pos.
Qed.

Lemma box_is_closed p β0 radius β :
  (forall ε, 0 < ε -> exists γ, V p β0 radius γ /\ within p ε β γ) -> V p β0 radius β.
Proof.
  intros Hlimit. split; intros j Hj.
  - intros Hzero. apply zero_if_small; intros ε Hε. destruct (Hlimit ε Hε) as [γ [[Hsupport _] Hnear]].
    specialize (Hnear j Hj). rewrite (Hsupport j Hj Hzero) in Hnear. split_Rabs; lra.
  - apply le_epsilon; intros ε Hε. destruct (Hlimit ε Hε) as [γ [[_ Hinside] Hnear]].
    specialize (Hnear j Hj). specialize (Hinside j Hj). split_Rabs; lra.
Qed.

Section Box.
(* The box N has the given radius, and no nonzero coefficient in it is smaller than margin, the paper's c0·b0. *)
Variables (n p : nat) (X : matrix) (ρ ρ' : R -> R) (β0 : vector) (Qi : matrix) (noise : vector) (Λ λ radius margin : R).
Hypotheses (Hρ : condition_1 ρ ρ') (Hinverse : inverse_on n p X β0 Qi) (HΛ : 0 < Λ) (Hλ : 0 < λ).
Hypotheses (Hradius : 0 <= radius) (Hmargin : 0 < margin).
Hypothesis Hsizes : ∀ j < p, β0 j <> 0 -> radius + margin <= Rabs (β0 j).

Let y : vector := fun i => times p X β0 i + noise i.
Let N := V p β0 radius.
(* (59) is β = T β. *)
Let force (γ : vector) : vector := fun k => inner n X k noise - Λ * λ * signed ρ' γ k.
Let T (γ : vector) : vector := fun j => β0 j + times p Qi (force γ) j.

Lemma box_keeps_signs γ : N γ -> ∀ j < p, sgn (γ j) = sgn (β0 j).
Proof.
  intros [Hsupport Hnear] j Hj. destruct (Req_dec (β0 j) 0) as [Hzero|Hnonzero].
  - rewrite Hsupport, Hzero; auto.
  - apply sgn_near. specialize (Hnear j Hj). specialize (Hsizes j Hj Hnonzero). lra.
Qed.

Lemma box_keeps_margin γ : N γ -> ∀ j < p, β0 j <> 0 -> margin <= Rabs (γ j).
Proof.
  intros [_ Hnear] j Hj Hnonzero. specialize (Hnear j Hj). specialize (Hsizes j Hj Hnonzero).
  pose proof (Rabs_triang_inv (β0 j) (γ j)) as Htriangle. rewrite Rabs_minus_sym in Htriangle. lra.
Qed.

(* E1 and E2 are the bounds of the two events. *)
Variables C1 C2 E1 E2 : R.
Hypotheses (HC1 : 0 <= C1) (HE1 : 0 <= E1).
Hypothesis H34 : ∀ j < p, β0 j <> 0 -> ∑ k < p, Rabs (Qi j k) <= C1.
Hypothesis H35 : ∀ j < p, β0 j = 0 -> ∑ k < p, Rabs (A n p X Qi j k) <= C2.
Hypothesis Hevent1 : ∀ j < p, β0 j <> 0 -> Rabs (inner n X j noise) <= E1.
Hypothesis Hevent2 : ∀ j < p, β0 j = 0 -> Rabs (inner n X j noise) <= E2.
Let largest_force := E1 + Λ * λ * ρ' margin.

Lemma largest_force_nonneg : 0 <= largest_force.
Proof. apply Rplus_le_le_0_compat; auto. repeat apply Rmult_le_pos; try apply (slope_nonneg ρ ρ' Hρ); lra. Qed.

Lemma force_bound γ : N γ -> ∀ k < p, β0 k <> 0 -> Rabs (force γ k) <= largest_force.
Proof.
  intros Hγ k Hk Hnonzero. assert (HL : 0 <= Λ * λ) by (apply Rmult_le_pos; lra).
  eapply Rle_trans; [apply Rabs_triang|]. apply Rplus_le_compat; auto.
  rewrite Rabs_Ropp, Rabs_mult, Rabs_pos_eq by assumption. apply Rmult_le_compat_l; auto.
  unfold signed. rewrite (box_keeps_signs γ), Rabs_mult, abs_sgn, Rmult_1_l by assumption.
  rewrite Rabs_pos_eq by apply (slope_nonneg ρ ρ' Hρ), Rabs_pos.
  apply (slope_falls ρ ρ' Hρ). split; [lra|apply box_keeps_margin; auto].
Qed.

Lemma image_in_box γ : N γ -> V p β0 (C1 * largest_force) (T γ).
Proof.
  intros Hγ. pose proof (inverse_on_support n p X β0 Qi Hinverse (force γ)) as Hsupport.
  split; intros j Hj; [intros Hzero; unfold T; rewrite Hsupport; auto; lra|].
  replace (T γ j - β0 j) with (times p Qi (force γ) j) by (unfold T; ring).
  destruct (Req_dec (β0 j) 0) as [Hzero|Hnonzero].
  - rewrite Hsupport, Rabs_R0 by assumption. apply Rmult_le_pos; auto using largest_force_nonneg.
  - apply (row_bound p β0); auto using largest_force_nonneg, force_bound. intros k Hk Hzero. apply Hinverse; auto.
Qed.

(* The two hypotheses are what the upper and the lower λ of (38) are chosen for. *)
Lemma solution_in_box : C1 * largest_force <= radius -> E2 + C2 * largest_force <= Λ * λ * ρ' 0 ->
  exists β, N β /\ (∀ j < p, sgn (β j) = sgn (β0 j)) /\ within p (C1 * largest_force) β0 β /\
            meets_18 n p X y Λ λ ρ' β Qi /\ meets_32 n p X y Λ λ ρ' β.
Proof.
  intros Hupper Hlower. assert (HL : 0 < Λ * λ) by (apply Rmult_lt_0_compat; auto).
  destruct (stationary_point n p X ρ ρ' β0 Qi noise Λ λ N Hρ Hinverse HΛ Hλ box_keeps_signs β0 radius)
    as [β [Hβ [Hfixed [H18 Hz]]]].
  { split; intros j Hj; [auto|]. apply Rabs_le; lra. }
  { intros γ Hγ; apply Hγ. }
  { apply box_is_closed. }
  { intros γ Hγ. destruct (image_in_box γ Hγ) as [Hsupport Hnear]. split; [auto|eapply within_wider; eauto]. }
  exists β. split; [exact Hβ|]. split; [exact (box_keeps_signs β Hβ)|]. split; [|split; [exact H18|]].
  - intros j Hj. rewrite <- Hfixed by assumption. apply (image_in_box β Hβ); auto.
  - intros j Hj Hzero. apply (same_support p β0 N box_keeps_signs β Hβ) in Hzero; auto. apply (Rmult_le_reg_l _ _ _ HL).
    rewrite <- (Rabs_pos_eq (Λ * λ)) at 1 by lra. unfold y. rewrite <- Rabs_mult, Hz.
    eapply Rle_trans; [apply Rabs_triang|]. eapply Rle_trans; [|exact Hlower]. apply Rplus_le_compat; auto.
    rewrite Rabs_Ropp. apply (row_bound p β0 (A n p X Qi) (force β)); auto using largest_force_nonneg, force_bound.
    apply A_off_support; auto.
Qed.
End Box.

(* L is Λλ, and start and slope are ρ'(0+) and ρ'(c0·b0). *)
Lemma force_at_lower_λ L start slope C C2 E1 E2 : 0 < start -> 0 <= slope -> C < 1 -> 0 <= E1 ->
  C2 * slope <= C * start -> L * ((1 - C) * start) <= C2 * E1 + E2 ->
  E1 + L * slope <= (E1 + slope / start * E2) / (1 - C).
Proof.
  intros Hstart Hslope HC HE1 H35 HL. apply (Rmult_le_reg_r ((1 - C) * start)); [apply Rmult_lt_0_compat; lra|].
  replace ((E1 + slope / start * E2) / (1 - C) * ((1 - C) * start)) with (E1 * start + slope * E2) by (field; lra).
  apply (Rmult_le_compat_l _ _ _ Hslope) in HL. apply (Rmult_le_compat_l _ _ _ HE1) in H35. lra.
Qed.

Theorem theorem_4_holds : forall n p X, theorem_4 n p X.
Proof.
  intros n p X ρ ρ' β0 Qi Λ λ λ_upper σ u b0 c0 C C1 C2 D1 D2 Hpenalty Hinverse HΛ Hσ Hu HD1 _ Hb0 Hsizes
    Hc0 HC HC1 _ H34 H35 Hratio [Hλ Horder] Hlower Hupper h succeeds.
  apply and_then; [intros noise Hevent1 Hevent2|].
  2: { intros Hevents P H3 Hon Hoff. eapply Rle_trans; [|exact (equation_57_holds n p X P σ u Hσ Hu H3)].
       apply (is_monotone _ (proj1 H3)). intros noise Hfails. apply NNPP; intros Hnone. apply Hfails.
       assert (Hsmall : forall D, ∀ j < p, norm n (column X j) <= D -> Rabs (inner n X j noise) <= u * D * σ).
       { intros D j Hj HD. apply Rle_trans with (u * norm n (column X j) * σ); [apply Rnot_lt_le; eauto|].
         apply Rmult_le_compat_r, Rmult_le_compat_l; auto using Rlt_le. }
       apply Hevents; auto. }
  pose proof (at_each_λ _ _ Hpenalty λ Hλ) as Hρ. pose proof (starts_rising _ _ Hρ) as Hstart.
  assert (Hmargin : 0 < c0 * b0) by (apply Rmult_lt_0_compat; lra).
  pose proof (slope_nonneg _ _ Hρ (c0 * b0) ltac:(lra)) as Hslope.
  assert (HE1 : 0 <= u * D1 * σ) by (repeat apply Rmult_le_pos; lra).
  assert (Hgap : 0 < (1 - C) * ρ' λ 0) by (apply Rmult_lt_0_compat; lra).
  assert (Hbalance : Λ * λ * (ρ' λ 0 - C2 * ρ' λ (c0 * b0)) = C2 * (u * D1 * σ) + u * D2 * σ).
  { rewrite Hlower at 1. field. lra. }
  assert (HL : Λ * λ * ((1 - C) * ρ' λ 0) <= C2 * (u * D1 * σ) + u * D2 * σ).
  { rewrite <- Hbalance. apply Rmult_le_compat_l; [apply Rmult_le_pos|]; lra. }
  assert (Hfits : C1 * (u * D1 * σ + Λ * λ * ρ' λ (c0 * b0)) <= (1 - c0) * b0).
  { replace ((1 - c0) * b0) with (C1 * (/ C1 * (1 - c0) * b0)) by (field; lra). apply Rmult_le_compat_l; [lra|].
    enough (λ * (Λ * ρ' λ (c0 * b0)) <= λ_upper * (Λ * ρ' λ_upper (c0 * b0))) by lra.
    apply Rmult_le_compat; [lra|apply Rmult_le_pos; lra|lra|].
    apply Rmult_le_compat_l; [lra|]. apply (rises_with_λ _ _ Hpenalty); lra. }
  destruct (solution_in_box n p X (ρ λ) (ρ' λ) β0 Qi noise Λ λ ((1 - c0) * b0) (c0 * b0))
    with (C1 := C1) (C2 := C2) (E1 := u * D1 * σ) (E2 := u * D2 * σ) as [β [Hbox [Hsigns [Hnear [H31 H32]]]]];
    try assumption.
  { apply Rmult_le_pos; lra. }
  { intros j Hj Hnonzero. specialize (Hsizes j Hj Hnonzero). lra. }
  { lra. }
  { lra. }
  exists β. repeat split; try assumption.
  - eapply within_wider; [|exact Hnear].
    replace h with (C1 * ((u * D1 * σ + ρ' λ (c0 * b0) / ρ' λ 0 * (u * D2 * σ)) / (1 - C))) by (unfold h; field; lra).
    apply Rmult_le_compat_l; [lra|]. apply force_at_lower_λ with (C2 := C2); tauto.
  - intros κ0 c Hκ0 Heigenvalues Hconcavity H37. exists c, κ0. split; [|split; [auto|]].
    + intros v Hv. apply Heigenvalues. intros j Hj Hzero. apply Hv, Hbox; auto.
    + apply (Rmult_le_reg_r _ _ _ Hgap). apply (Rmult_le_compat_l _ _ _ Hκ0) in HL. lra.
Qed.
