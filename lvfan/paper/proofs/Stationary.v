(* A stationary point in any closed and bounded set N of vectors with the signs of β0, if the map T of (59) takes N
   into itself. T minimises the objective with ρ replaced by its tangent, so it lowers the objective by at least
   ‖X(Tγ − γ)‖²/2, and therefore has a fixed point. That point solves (31). *)

From Lvfan Require Export Objective Compactness.

Lemma times_of_small m p F ε : 0 < ε ->
  for_small (fun δ => forall v, (∀ k < p, Rabs (v k) <= δ) -> ∀ j < m, Rabs (times p F v j) <= ε).
Proof.
  intros Hε. destruct (for_small_all m (fun j δ => (∑ k < p, Rabs (F j k)) * δ <= ε)) as [δ [Hδ Hrows]].
  - intros j _. assert (Hrow : 0 <= ∑ k < p, Rabs (F j k)) by auto using sum_nonneg, Rabs_pos.
    set (row := ∑ k < p, Rabs (F j k)) in *. exists (ε / (row + 1)); split; [apply Rdiv_lt_0_compat; lra|].
    intros d Hd. assert (Hend : (row + 1) * (ε / (row + 1)) = ε) by (field; lra). nra.
  - exists δ; split; auto. intros d Hd v Hv j Hj. eapply Rle_trans; [apply sum_abs_product, Hv|apply Hrows; auto].
Qed.

Section Stationary.
Variables (n p : nat) (X : matrix) (ρ ρ' : R -> R) (β0 : vector) (Qi : matrix) (noise : vector) (Λ λ : R).
Variable N : vector -> Prop.
Hypotheses (Hρ : condition_1 ρ ρ') (Hinverse : inverse_on n p X β0 Qi) (HΛ : 0 < Λ) (Hλ : 0 < λ).
Hypothesis Hsigns : forall γ, N γ -> ∀ j < p, sgn (γ j) = sgn (β0 j).

Let y : vector := fun i => times p X β0 i + noise i.
Let f := objective_4 n p X y Λ λ ρ.
(* (59) is β = T β. *)
Let force (γ : vector) : vector := fun k => inner n X k noise - Λ * λ * signed ρ' γ k.
Let T (γ : vector) : vector := fun j => β0 j + times p Qi (force γ) j.

Lemma same_support γ : N γ -> ∀ j < p, γ j = 0 <-> β0 j = 0.
Proof. intros Hγ j Hj. generalize (Hsigns γ Hγ j Hj). clear. signs; lra. Qed.

Lemma off_support γ : N γ -> on_support p β0 γ.
Proof. intros Hγ j Hj. apply same_support; auto. Qed.

Lemma z_by_step γ j : Λ * λ * z n p X y Λ λ γ j =
  inner n X j noise - times p (Q n X) (times p Qi (force γ)) j + times p (Q n X) (fun k => T γ k - γ k) j.
Proof. rewrite scaled_z by assumption. unfold y, T. rewrite inner_plus, inner_times, times_minus, times_plus. ring. Qed.

Lemma z_on_support γ : ∀ j < p, β0 j <> 0 ->
  Λ * λ * z n p X y Λ λ γ j = Λ * λ * signed ρ' γ j + times p (Q n X) (fun k => T γ k - γ k) j.
Proof. intros j Hj Hnonzero. rewrite z_by_step, (right_inverse n p X β0) by assumption. unfold force. ring. Qed.

Lemma map_lowers_objective γ : N γ -> N (T γ) ->
  / 2 * (∑ i < n, times p X (fun j => T γ j - γ j) i ^ 2) <= f γ - f (T γ).
Proof.
  intros Hγ Himage. pose proof (objective_change n p X y Λ λ HΛ Hλ ρ γ (T γ)) as Hchange. fold f in Hchange.
  enough (Λ * λ * (∑ j < p, (ρ (Rabs (T γ j)) - ρ (Rabs (γ j)) - z n p X y Λ λ γ j * (T γ j - γ j))) <=
          -1 * (∑ i < n, times p X (fun j => T γ j - γ j) i ^ 2)) by lra.
  rewrite <- quadratic_form, <- !sum_scale_l. apply sum_le; intros j Hj.
  destruct (Req_dec (β0 j) 0) as [Hzero|Hnonzero].
  - rewrite (off_support γ Hγ j Hj Hzero), (off_support _ Himage j Hj Hzero). lra.
  - assert (Hsign : sgn (T γ j) = sgn (γ j)) by (rewrite (Hsigns γ), (Hsigns (T γ)); auto).
    pose proof (below_signed_tangent ρ ρ' _ _ Hρ Hsign) as Htangent.
    apply (Rmult_le_compat_l (Λ * λ)) in Htangent; [|apply Rmult_le_pos; lra].
    pose proof (Rmult_eq_compat_r (T γ j - γ j) _ _ (z_on_support γ j Hj Hnonzero)) as Hz. unfold signed in Hz. lra.
Qed.

Lemma objective_bounded_below γ : Λ * (∑ j < p, λ * ρ 0) <= f γ.
Proof.
  assert (Hloss : 0 <= ∑ i < n, (y i - times p X γ i) ^ 2) by auto using sum_nonneg, pow2_ge_0.
  enough (Λ * (∑ j < p, λ * ρ 0) <= Λ * (∑ j < p, λ * ρ (Rabs (γ j)))) by (unfold f, objective_4; lra).
  apply Rmult_le_compat_l; [lra|]. apply sum_le; intros j _. apply Rmult_le_compat_l; [lra|].
  apply (is_increasing _ _ Hρ). split; [lra|apply Rabs_pos].
Qed.

(* h = Q⁻¹Xᵀ(Xh) on the support, so h is small where Xh is. *)
Lemma small_if_image_is_small ε : 0 < ε -> exists η, 0 < η /\
  forall h, on_support p β0 h -> ∑ i < n, times p X h i ^ 2 < η -> ∀ j < p, Rabs (h j) <= ε.
Proof.
  intros Hε. destruct (for_small_witness _ (times_of_small p p Qi ε Hε)) as [δ [Hδ HQi]].
  destruct (for_small_witness _ (times_of_small p n (fun j i => X i j) δ Hδ)) as [d [Hd HX]].
  exists (d ^ 2); split; [apply pow_lt; auto|]. intros h Hh Hsmall j Hj.
  rewrite <- (left_inverse n p X β0 Qi Hinverse h) by assumption. apply HQi; auto. intros k Hk.
  rewrite <- inner_times. apply (HX (times p X h)); auto. intros i Hi.
  pose proof (term_le_sum n (fun i => times p X h i ^ 2) i (fun _ _ => pow2_ge_0 _) Hi) as Hterm.
  assert (Hsquare : times p X h i ^ 2 < d ^ 2) by lra. clear - Hsquare Hd. apply Rabs_le. split; nra.
Qed.

Lemma map_is_continuous β ε : N β -> 0 < ε ->
  for_small (fun δ => forall γ, N γ -> within p δ β γ -> within p ε (T β) (T γ)).
Proof.
  intros Hβ Hε. assert (HL : 0 < Λ * λ) by (apply Rmult_lt_0_compat; auto).
  destruct (for_small_witness _ (times_of_small p p Qi ε Hε)) as [η [Hη HQi]].
  destruct (for_small_all p (fun k δ => forall t, Rabs (t - β k) <= δ ->
    Rabs (ρ' (Rabs t) - ρ' (Rabs (β k))) <= η / (Λ * λ))) as [δ [Hδ Hslopes]].
  { intros k _. destruct (derivative_is_continuous _ _ Hρ _ (Rabs_pos (β k)) (η / (Λ * λ))) as [δ [Hδ Hclose]].
    - apply Rdiv_lt_0_compat; auto.
    - exists (δ / 2); split; [lra|]. intros d Hd t Ht. left. apply Hclose; [apply Rabs_pos|].
      pose proof (Rabs_triang_inv2 t (β k)) as Htriangle. lra. }
  exists δ; split; auto. intros d Hd γ Hγ Hnear j Hj.
  replace (T γ j - T β j) with (times p Qi (fun k => force γ k - force β k) j) by (rewrite times_minus; unfold T; ring).
  apply HQi; auto. intros k Hk. specialize (Hslopes d Hd k Hk (γ k) (Hnear k Hk)).
  replace (force γ k - force β k) with (- (Λ * λ * (sgn (β0 k) * (ρ' (Rabs (γ k)) - ρ' (Rabs (β k))))))
    by (unfold force, signed; rewrite (Hsigns γ), (Hsigns β) by assumption; ring).
  replace η with (Λ * λ * (1 * (η / (Λ * λ)))) by (field; lra).
  rewrite Rabs_Ropp, Rabs_mult, Rabs_pos_eq, Rabs_mult by lra. apply Rmult_le_compat_l; [lra|].
  apply Rmult_le_compat; auto using Rabs_pos. clear. signs; lra.
Qed.

Variables (start : vector) (radius : R).
Hypotheses (Hstart : N start) (Hbounded : forall γ, N γ -> within p radius start γ).
Hypothesis Hclosed : forall β, (forall ε, 0 < ε -> exists γ, N γ /\ within p ε β γ) -> N β.
Hypothesis Hinto : forall γ, N γ -> N (T γ).

Lemma map_has_fixed_point : exists β, N β /\ ∀ j < p, T β j = β j.
Proof.
  apply (descent_has_fixed_point p N T f start radius (Λ * (∑ j < p, λ * ρ 0)) Hstart Hinto Hbounded Hclosed).
  - exact map_is_continuous.
  - exact objective_bounded_below.
  - intros γ Hγ. pose proof (map_lowers_objective γ Hγ (Hinto γ Hγ)) as Hfall.
    assert (Hsquares : 0 <= ∑ i < n, times p X (fun j => T γ j - γ j) i ^ 2) by auto using sum_nonneg, pow2_ge_0. lra.
  - intros ε Hε. destruct (small_if_image_is_small ε Hε) as [η [Hη Hsmall]]. exists (η / 2); split; [lra|].
    intros γ Hγ Hslow. pose proof (map_lowers_objective γ Hγ (Hinto γ Hγ)) as Hfall.
    refine (Hsmall (fun j => T γ j - γ j) _ _); [|lra].
    intros j Hj Hzero. rewrite (off_support γ Hγ j Hj Hzero), (off_support _ (Hinto γ Hγ) j Hj Hzero). ring.
Qed.

Lemma stationary_point : exists β, N β /\ (∀ j < p, T β j = β j) /\ meets_18 n p X y Λ λ ρ' β Qi /\
  forall j, Λ * λ * z n p X y Λ λ β j = inner n X j noise - times p (A n p X Qi) (force β) j.
Proof.
  destruct map_has_fixed_point as [β [Hβ Hfixed]]. pose proof (same_support β Hβ) as Hsupport.
  assert (Hstill : forall j, times p (Q n X) (fun k => T β k - β k) j = 0).
  { intros j. apply sum_zero; intros k Hk. rewrite Hfixed by assumption. ring. }
  exists β. repeat split; auto.
  - apply (meets_18_iff_stationary n p X y Λ λ HΛ Hλ ρ' β0); auto. intros j Hj Hnonzero.
    apply (Rmult_eq_reg_l (Λ * λ)); [|apply Rgt_not_eq, Rmult_lt_0_compat; auto].
    rewrite z_on_support, Hstill; auto; [ring|rewrite <- Hsupport; auto].
  - intros j. rewrite z_by_step, Hstill, Rplus_0_r, <- times_product. reflexivity.
Qed.
End Stationary.
