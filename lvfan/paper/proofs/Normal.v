(* What is assumed of the noise can be had. This file builds the normal tail, by integration, and the outer measure of
   the standard normal law on the line. NoiseExamples.v makes a noise vector of it. *)

From Lvfan Require Export Tails.

Lemma bell_continuous t : continuity_pt bell t.
Proof. exact (derivable_continuous_pt bell t (exist _ _ (bell_derivative t))). Qed.

Lemma bell_integrable a b : Riemann_integrable bell a b.
Proof.
  destruct (Rle_dec a b); [|apply RiemannInt_P1]; apply continuity_implies_RiemannInt; auto using bell_continuous; lra.
Qed.

Definition area (t : R) : R := RiemannInt (bell_integrable 0 t).

Lemma area_derivative t : derivable_pt_lim area t (bell t).
Proof.
  assert (Horder : t - 1 <= t + 1) by lra. set (F := primitive Horder (FTC_P1 Horder (fun x _ => bell_continuous x))).
  apply (derivable_pt_lim_locally_ext (fct_cte (area (t - 1)) + F)%F _ _ (t - 1) (t + 1)); [lra| |].
  - intros s Hs. unfold plus_fct, fct_cte, F, primitive.
    destruct (Rle_dec (t - 1) s); [destruct (Rle_dec s (t + 1))|]; [apply RiemannInt_P26|lra..].
  - rewrite <- (Rplus_0_l (bell t)). apply derivable_pt_lim_plus; [apply derivable_pt_lim_const|].
    apply RiemannInt_P28; lra.
Qed.

(* The area between −t and t rises to a finite total, and the tail is the share of it that is left on one side. *)
Lemma normal_tail_exists : exists tail, normal_tail tail /\ forall t, tail (- t) = 1 - tail t.
Proof.
  set (middle t := area t - area (- t)).
  assert (Hodd : forall t, middle (- t) = - middle t) by (intros t; unfold middle; rewrite Ropp_involutive; ring).
  assert (Hslope : forall t, derivable_pt_lim middle t (2 * bell t)).
  { intros t. eapply derivative_is.
    - apply (derivable_pt_lim_minus area (fun t => area (- t))); [apply area_derivative|].
      apply (derivable_pt_lim_comp (- id)%F area), area_derivative.
      apply derivable_pt_lim_opp, derivable_pt_lim_id.
    - unfold bell, opp_fct, id. replace ((- t) ^ 2) with (t ^ 2); ring. }
  assert (Hbell : forall t, 0 < bell t) by (intros; apply exp_pos).
  assert (Hrises : forall s t, s < t -> middle s < middle t).
  { intros s t Hst. destruct (MVT_cor2 middle _ s t Hst (fun t _ => Hslope t)) as [r [Heq _]].
    pose proof (Rmult_lt_0_compat _ (t - s) (Hbell r)). lra. }
  destruct (completeness (fun x => exists t, x = middle t)) as [total Htotal]; [|exists (middle 0), 0; reflexivity|].
  { exists (middle 1 + 2 * bell 1). intros x [t ->]. pose proof (Hbell 1). pose proof (Hbell t).
    destruct (Rlt_or_le t 1) as [Hless%Hrises|Hmore]; [lra|].
    enough (- middle 1 + -2 * bell 1 <= - middle t + -2 * bell t) by lra.
    apply (combination_rises (- middle)%F _ _ _ _ _ _ (fun t => derivable_pt_lim_opp _ _ _ (Hslope t))
             bell_derivative Hmore).
    intros r Hr. pose proof (Rmult_lt_0_compat _ (r - 1) (Hbell r)). lra. }
  assert (Hbelow : forall t, middle t <= total) by (intros t; apply Htotal; eauto).
  assert (Hpositive : 0 < total) by (pose proof (Hrises (- (1)) 1); pose proof (Hodd 1); pose proof (Hbelow 1); lra).
  exists (fun t => (total - middle t) / (2 * total)). repeat split; [| |intros t; rewrite Hodd; field; lra].
  - exists (/ total). split; [apply Rinv_0_lt_compat, Hpositive|]. intros t. eapply derivative_is.
    + apply derivable_pt_lim_div_scal, (derivable_pt_lim_minus (fct_cte total)), Hslope. apply derivable_pt_lim_const.
    + unfold bell. field. lra.
  - intros η Hη. pose proof (Rmult_lt_0_compat _ _ Hη Hpositive) as Hgap.
    destruct (lub_approached _ _ _ Htotal Hgap) as [x [[far ->] Hfar]]. exists (far + 1). intros t Ht.
    specialize (Hrises far t ltac:(lra)). specialize (Hbelow t). rewrite Hodd.
    assert (Hshare : middle t / (2 * total) * (2 * total) = middle t /\ total / (2 * total) = / 2)
      by (split; field; lra).
    unfold Rdiv in *. rewrite !Rmult_minus_distr_r, (proj2 Hshare).
    split; apply Rabs_def1; apply (Rmult_lt_reg_r (2 * total)); lra.
Qed.

Definition rises_at (f : R -> R) (z : R) : Prop :=
  exists δ, 0 < δ /\ forall s t, z - δ < s <= z -> z <= t < z + δ -> f s <= f t.

Lemma rises_throughout f a b : a <= b -> (forall z, a <= z <= b -> rises_at f z) -> f a <= f b.
Proof.
  intros Hab Hlocal. set (reached t := a <= t <= b /\ f a <= f t). assert (Ha : reached a) by (unfold reached; lra).
  destruct (completeness reached) as [z Hz]; [exists b; intros t Ht; apply Ht|eauto|].
  assert (Hrange : a <= z <= b) by (split; apply Hz; [exact Ha|intros t Ht; apply Ht]).
  destruct (Hlocal z Hrange) as [δ [Hδ Hnear]]. destruct (lub_approached _ _ _ Hz Hδ) as [s [[_ Hs] Hclose]].
  destruct (Rlt_or_le b (z + δ)); [specialize (Hnear s b); lra|].
  enough (z + δ / 2 <= z) by lra. apply Hz. specialize (Hnear s (z + δ / 2)). unfold reached. lra.
Qed.

Section OuterMeasure.
Variable tail : R -> R.
Hypothesis Htail : normal_tail tail.

(* The outer measure of E is the least total rise of a rising function that, around each point of E, rises as fast as
   the tail falls. *)
Definition covers (E : R -> Prop) (rise : R) : Prop := exists F, (forall s t, s <= t -> F s <= F t) /\
  (forall t, 0 <= F t <= rise) /\ forall z, E z -> rises_at (fun t => F t + tail t) z.

Lemma covers_everything E : covers E 1.
Proof.
  exists (fun t => 1 - tail t). split; [|split].
  - intros s t Hst. pose proof (tail_falls tail Htail s t Hst). lra.
  - intros t. pose proof (tail_range tail Htail t). lra.
  - intros z _. exists 1; split; intros; lra.
Qed.

Lemma least_cover E : { x | is_lub (fun x => covers E (- x)) x }.
Proof.
  apply completeness; [exists 0; intros x [F [_ [HF _]]]; specialize (HF 0); lra|].
  exists (- (1)). rewrite Ropp_involutive. apply covers_everything.
Qed.

Definition measure (E : R -> Prop) : R := - proj1_sig (least_cover E).

Lemma measure_at_most E rise : covers E rise -> measure E <= rise.
Proof.
  intros H. unfold measure. destruct (least_cover E) as [x Hx]; simpl.
  enough (- rise <= x) by lra. apply Hx. rewrite Ropp_involutive. exact H.
Qed.

Lemma measure_at_least E bound : (forall rise, covers E rise -> bound <= rise) -> bound <= measure E.
Proof.
  intros H. unfold measure. destruct (least_cover E) as [x Hx]; simpl.
  enough (x <= - bound) by lra. apply Hx. intros t Ht%H. lra.
Qed.

Lemma measure_monotone (E F : R -> Prop) : (forall z, E z -> F z) -> measure E <= measure F.
Proof. intros H. apply measure_at_least; intros rise [f [? [? ?]]]. apply measure_at_most. exists f; auto. Qed.

Lemma measure_empty : measure (fun _ => False) = 0.
Proof.
  apply Rle_antisym; [apply measure_at_most; exists (fun _ => 0); repeat split; intros; try lra; tauto|].
  apply measure_at_least; intros rise [F [_ [HF _]]]. specialize (HF 0). lra.
Qed.

Lemma measure_subadditive E F : measure (fun z => E z \/ F z) <= measure E + measure F.
Proof.
  set (both := measure (fun z => E z \/ F z)).
  enough (both - measure F <= measure E) by lra. apply measure_at_least; intros a [f [Hf [Ha HE]]].
  enough (both - a <= measure F) by lra. apply measure_at_least; intros b [g [Hg [Hb HF]]].
  enough (both <= a + b) by lra. apply measure_at_most. exists (fun t => f t + g t). split; [|split].
  - intros s t Hst. apply Rplus_le_compat; auto.
  - intros t. specialize (Ha t). specialize (Hb t). lra.
  - intros z [[δ [Hδ H]]%HE|[δ [Hδ H]]%HF]; exists δ; split; auto; intros s t Hs Ht;
      specialize (H s t Hs Ht); specialize (Hf s t); specialize (Hg s t); lra.
Qed.

Lemma measure_of_interval (E : R -> Prop) a b :
  a <= b -> (forall z, a <= z <= b -> E z) -> tail a - tail b <= measure E.
Proof.
  intros Hab Hinside. apply measure_at_least; intros rise [F [_ [HF Hlocal]]].
  pose proof (rises_throughout _ a b Hab (fun z Hz => Hlocal z (Hinside z Hz))) as Hrises.
  pose proof (HF a). pose proof (HF b). cbv beta in Hrises. lra.
Qed.

Lemma measure_above (E : R -> Prop) t : (forall z, E z <-> t < z) -> measure E = tail t.
Proof.
  intros HE. pose proof (tail_falls tail Htail) as Hfalls. apply Rle_antisym.
  - apply measure_at_most. exists (fun z => tail t - tail (Rmax t z)). split; [|split].
    + intros r s Hrs. pose proof (Hfalls _ _ (Rle_max_compat_l _ _ t Hrs)). lra.
    + intros z. pose proof (Hfalls _ _ (Rmax_l t z)). pose proof (tail_range tail Htail (Rmax t z)). lra.
    + intros z Hz%HE. exists (z - t); split; [lra|]. intros r s Hr Hs. rewrite !Rmax_right; lra.
  - apply le_epsilon; intros η Hη. destruct (tail_continuous tail Htail t (η / 2)) as [d Hd]; [lra|].
    destruct (tail_ends tail Htail (t + d) (η / 2)) as [far Hfar]; [lra|].
    enough (tail (t + d) - tail far <= measure E) by lra. apply measure_of_interval; [lra|intros; apply HE; lra].
Qed.

Lemma measure_below (E : R -> Prop) t : (forall z, E z <-> z < t) -> measure E = 1 - tail t.
Proof.
  intros HE. pose proof (tail_falls tail Htail) as Hfalls. apply Rle_antisym.
  - apply measure_at_most. exists (fun z => 1 - tail (Rmin t z)). split; [|split].
    + intros r s Hrs. pose proof (Hfalls _ _ (Rle_min_compat_l _ _ t Hrs)). lra.
    + intros z. pose proof (Hfalls _ _ (Rmin_l t z)). pose proof (tail_range tail Htail (Rmin t z)). lra.
    + intros z Hz%HE. exists (t - z); split; [lra|]. intros r s Hr Hs. rewrite !Rmin_right; lra.
  - apply le_epsilon; intros η Hη. destruct (tail_continuous tail Htail t (η / 2)) as [d Hd]; [lra|].
    destruct (tail_ends tail Htail (d - t) (η / 2)) as [far Hfar]; [lra|].
    enough (tail (- far) - tail (t - d) <= measure E) by lra. apply measure_of_interval; [lra|intros; apply HE; lra].
Qed.

Lemma measure_full : measure (fun _ => True) = 1.
Proof.
  apply Rle_antisym; [apply measure_at_most, covers_everything|]. apply le_epsilon; intros η Hη.
  destruct (tail_ends tail Htail 0 (η / 2)) as [far Hfar]; [lra|].
  enough (tail (- far) - tail far <= measure (fun _ => True)) by lra. apply measure_of_interval; [lra|auto].
Qed.
End OuterMeasure.

(* The noise is σZ in every row, for one standard normal Z. It is normal along each w whose entries sum to ±‖w‖. *)
Lemma noise_exists σ : 0 < σ -> exists P tail, probability P /\ normal_tail tail /\
  forall n w, (∑ i < n, w i) ^ 2 = ∑ i < n, w i ^ 2 -> normal_along n P tail σ w.
Proof.
  intros Hσ. destruct normal_tail_exists as [tail [Htail Hsymmetric]].
  exists (fun E => measure tail Htail (fun z => E (fun _ => σ * z))), tail. split; [split|split; [exact Htail|]].
  - apply measure_empty.
  - apply measure_full.
  - intros E F H. apply measure_monotone. intros z; apply H.
  - intros E F. apply measure_subadditive.
  - intros n w Hsum Hlength t. unfold norm in *. rewrite <- Hsum, <- Rsqr_pow2, sqrt_Rsqr_abs in *.
    assert (Hvalue : (forall z, dot n w (fun _ => σ * z) / (σ * Rabs (∑ i < n, w i)) = z) \/
                     (forall z, dot n w (fun _ => σ * z) / (σ * Rabs (∑ i < n, w i)) = - z)).
    { unfold dot. split_Rabs; [right|left]; intros z; rewrite (sum_scale_r n (σ * z) (fun i => w i)); field; lra. }
    assert (Hother : tail t = 1 - tail (- t)) by (rewrite Hsymmetric; ring).
    destruct Hvalue as [Hvalue|Hvalue]; split;
      [apply measure_above|rewrite Hother; apply measure_below|rewrite Hother; apply measure_below|apply measure_above];
      intros z; rewrite Hvalue; lra.
Qed.
