(* The results of Lv and Fan (2009), as definitions and statements. This file holds no proof work.
   StatementsOfGuarantees.v has lvfan's own: global recovery, and a sharper Theorem 4.

   Numbers in brackets are the paper's equations. Indices count from 0. A vector is a function of its index, and only
   its first n or p entries are ever read. Vectors and matrices on the support M are padded with zeros to size p.
   "H1 -> H2 -> C" reads "if H1 and H2, then C". A sum ∑ stops at the next + or −. *)

From Coq Require Export List Reals.
Export ListNotations.
Open Scope R_scope.

(** * Vectors *)

Definition vector := nat -> R.
Definition matrix := nat -> nat -> R.

Fixpoint sum (n : nat) (f : nat -> R) : R := match n with O => 0 | S m => sum m f + f m end.
Notation "∑ j < n , e" := (sum n (fun j => e)) (at level 45, j name, n at level 9, right associativity).
Notation "∀ j < n , P" := (forall j : nat, (j < n)%nat -> P) (at level 200, j name, n at level 9).
Notation "∃ j < n , P" := (exists j : nat, (j < n)%nat /\ P) (at level 200, j name, n at level 9).

Definition sgn (t : R) : R := if Rlt_dec 0 t then 1 else if Rlt_dec t 0 then -1 else 0.
Definition identity : matrix := fun j k => if Nat.eqb j k then 1 else 0.

(** * Penalties *)

(* f(u) tends to l as u tends to t within the set D. *)
Definition tends (f : R -> R) (D : R -> Prop) (t l : R) : Prop :=
  forall ε, 0 < ε -> exists δ, 0 < δ /\ forall u, D u -> Rabs (u - t) < δ -> Rabs (f u - l) < ε.

(* Condition 1, for ρ with derivative ρ' on [0, ∞). ρ' 0 is the paper's ρ'(0+).
   "Increasing" allows flat stretches, as SCAD needs. The derivative exists at 0, so ρ has no jump there. *)
Record condition_1 (ρ ρ' : R -> R) : Prop := {
  is_increasing : forall s t, 0 <= s <= t -> ρ s <= ρ t;
  is_concave : forall s t w, 0 <= s -> 0 <= t -> 0 <= w <= 1 -> w * ρ s + (1 - w) * ρ t <= ρ (w * s + (1 - w) * t);
  has_derivative : forall t, 0 <= t -> tends (fun u => (ρ u - ρ t) / (u - t)) (fun u => 0 <= u /\ u <> t) t (ρ' t);
  derivative_is_continuous : forall t, 0 <= t -> tends ρ' (fun u => 0 <= u) t (ρ' t);
  starts_rising : 0 < ρ' 0 }.

(* Condition 1 in full, where ρ depends on λ. *)
Record condition_1_in_λ (ρ ρ' : R -> R -> R) : Prop := {
  at_each_λ : forall λ, 0 < λ -> condition_1 (ρ λ) (ρ' λ);
  rises_with_λ : forall λ μ t, 0 < λ <= μ -> 0 <= t -> ρ' λ t <= ρ' μ t;
  start_is_free_of_λ : forall λ μ, 0 < λ -> 0 < μ -> ρ' λ 0 = ρ' μ 0 }.

(* (16) *)
Definition signed (ρ' : R -> R) (b : vector) : vector := fun j => sgn (b j) * ρ' (Rabs (b j)).

(* The quotient in (7) and (8). *)
Definition bend (ρ' : R -> R) (t1 t2 : R) : R := - (ρ' t2 - ρ' t1) / (t2 - t1).

(* (7): the maximum concavity is κ. "is_lub" is the least upper bound of a set. *)
Definition max_concavity (ρ' : R -> R) (κ : R) : Prop :=
  is_lub (fun x => exists t1 t2, 0 < t1 < t2 /\ x = bend ρ' t1 t2) κ.

(* (8) for one coefficient b: the local concavity is at most κ. *)
Definition concavity_at_most (ρ' : R -> R) (b κ : R) : Prop :=
  forall η, 0 < η -> exists δ, 0 < δ /\
    forall t1 t2, 0 < t1 < t2 -> Rabs b - δ < t1 -> t2 < Rabs b + δ -> bend ρ' t1 t2 <= κ + η.

(* (9) and (11); L1; the log penalty; SCAD, by (6), and MCP, each divided by λ. *)
Definition sica (a t : R) := (a + 1) * t / (a + t).
Definition sica' (a t : R) := a * (a + 1) / (a + t) ^ 2.
Definition l1 (t : R) := t.
Definition l1' (t : R) := 1.
Definition log_penalty (a t : R) := (a + 1) * ln (1 + t / a).
Definition log_penalty' (a t : R) := (a + 1) / (a + t).
Definition scad (a λ t : R) :=
  if Rle_dec t λ then t
  else if Rle_dec t (a * λ) then (2 * a * λ * t - t ^ 2 - λ ^ 2) / (2 * (a - 1) * λ) else (a + 1) * λ / 2.
Definition scad' (a λ t : R) := if Rle_dec t λ then 1 else Rmax (a * λ - t) 0 / ((a - 1) * λ).
Definition mcp (a λ t : R) := if Rle_dec t (a * λ) then t - t ^ 2 / (2 * a * λ) else a * λ / 2.
Definition mcp' (a λ t : R) := Rmax (a * λ - t) 0 / (a * λ).

Definition sica_condition_1 := forall a, 0 < a -> condition_1 (sica a) (sica' a).
Definition l1_condition_1 := condition_1 l1 l1'.
Definition log_condition_1 := forall a, 0 < a -> condition_1 (log_penalty a) (log_penalty' a).
Definition scad_condition_1 := forall a, 2 < a -> condition_1_in_λ (scad a) (scad' a).
Definition mcp_condition_1 := forall a, 1 <= a -> condition_1_in_λ (mcp a) (mcp' a).

Definition equation_11 := forall a, 0 < a ->
  (forall t, 0 < t -> derivable_pt_lim (sica a) t (a * (a + 1) / (a + t) ^ 2)) /\ sica' a 0 = 1 + / a.

Definition equation_12 := forall a, 0 < a ->
  max_concavity (sica' a) (2 * (/ a + / a ^ 2)) /\ forall b, a < b -> 2 * (/ b + / b ^ 2) < 2 * (/ a + / a ^ 2).

(* t stands for c0·b0. *)
Definition equation_40 := forall a t, 0 < a -> 0 < t ->
  sica' a 0 / sica' a t = (a + t) ^ 2 / a ^ 2 /\ forall b, a < b -> sica' b 0 / sica' b t < sica' a 0 / sica' a t.

(** * Noise *)

(* P E is the chance that the noise vector lies in the set E. Every set has one: the outer measure of any law on
   vectors has these four properties, and is that law on the measurable sets. The theorems bound the chance of failure
   from above, so success contains a measurable event of at least the remaining chance. *)
Record probability (P : (vector -> Prop) -> R) : Prop := {
  never : P (fun _ => False) = 0;
  always : P (fun _ => True) = 1;
  is_monotone : forall E F : vector -> Prop, (forall ε, E ε -> F ε) -> P E <= P F;
  is_subadditive : forall E F, P (fun ε => E ε \/ F ε) <= P E + P F }.

(* tail t is the chance that a standard normal exceeds t. It falls from 1 to 0, which forces c = 1/√(2π). *)
Definition normal_tail (tail : R -> R) : Prop :=
  (exists c, 0 < c /\ forall t, derivable_pt_lim tail t (- c * exp (- t ^ 2 / 2))) /\
  forall η, 0 < η -> exists far, forall t, far <= t -> Rabs (tail (- t) - 1) < η /\ Rabs (tail t) < η.

Definition dot (n : nat) (w ε : vector) : R := ∑ i < n, w i * ε i.
Definition norm (n : nat) (w : vector) : R := sqrt (∑ i < n, w i ^ 2).

(* Unless w is zero, wᵀε/(σ‖w‖) is standard normal. Noise that is N(0, σ²I) is so along every w. *)
Definition normal_along (n : nat) (P : (vector -> Prop) -> R) (tail : R -> R) (σ : R) (w : vector) : Prop :=
  0 < norm n w -> forall t,
  P (fun ε => t < dot n w ε / (σ * norm n w)) = tail t /\ P (fun ε => dot n w ε / (σ * norm n w) < - t) = tail t.

(** * The two problems, for an n × p matrix X *)

(* Each statement in this section is proved for every n, p and X: the checker demands "forall n p X, theorem_2 n p X",
   and so on. Outside a section, a definition takes the variables that it uses as its first arguments:
   "solves 4 5 X y β" has n = 4 and p = 5. *)
Section Design.
Variables (n p : nat) (X : matrix).

Definition times (A : matrix) (β : vector) : vector := fun i => ∑ j < p, A i j * β j.  (* Aβ *)
Definition inner (j : nat) (u : vector) : R := ∑ i < n, X i j * u i.                   (* <x_j, u> *)
Definition Q : matrix := fun j k => ∑ i < n, X i j * X i k.                            (* XᵀX; on M, the paper's Q *)
Definition solves (y β : vector) : Prop := ∀ i < n, times X β i = y i.                 (* (2) *)
Definition differs (γ β : vector) : Prop := ∃ j < p, γ j <> β j.
Definition within (δ : R) (β γ : vector) : Prop := ∀ j < p, Rabs (γ j - β j) <= δ.
Definition on_support (β h : vector) : Prop := ∀ j < p, β j = 0 -> h j = 0.
Definition nonzeros (β : vector) : R := ∑ j < p, Rabs (sgn (β j)).

(* The objectives of (3) and (4). *)
Definition objective_3 (ρ : R -> R) (β : vector) : R := ∑ j < p, ρ (Rabs (β j)).
Definition objective_4 (y : vector) (Λ λ : R) (ρ : R -> R) (β : vector) : R :=
  / 2 * (∑ i < n, (y i - times X β i) ^ 2) + Λ * (∑ j < p, λ * ρ (Rabs (β j))).

(* β is a local minimiser of f among the vectors that are allowed. *)
Definition local_minimiser (allowed : vector -> Prop) (f : vector -> R) (β : vector) : Prop :=
  allowed β /\ exists δ, 0 < δ /\ forall γ, allowed γ -> within δ β γ -> f β <= f γ.
Definition strict_local_minimiser (allowed : vector -> Prop) (f : vector -> R) (β : vector) : Prop :=
  allowed β /\ exists δ, 0 < δ /\ forall γ, allowed γ -> within δ β γ -> differs γ β -> f β < f γ.
Definition anything (γ : vector) : Prop := True.

(* β0 is a strict local minimiser of (3), with y = Xβ0. *)
Definition recovered (ρ : R -> R) (β0 : vector) : Prop :=
  strict_local_minimiser (solves (times X β0)) (objective_3 ρ) β0.

(* Section 1: every other solution has more nonzeros. *)
Definition identifiable (β0 : vector) : Prop :=
  forall β, solves (times X β0) β -> differs β β0 -> nonzeros β0 < nonzeros β.

(* Q is nonsingular on the support of β, and Qi is its inverse, padded with zeros. *)
Definition inverse_on (β : vector) (Qi : matrix) : Prop :=
  ∀ j < p, ∀ k < p, (β j = 0 \/ β k = 0 -> Qi j k = 0) /\
                    (β j <> 0 -> β k <> 0 -> ∑ l < p, Q j l * Qi l k = identity j k).

(* λ_min(Q) is at least c, on the support of β. *)
Definition eigenvalues_at_least (β : vector) (c : R) : Prop :=
  forall h, on_support β h -> c * (∑ j < p, h j ^ 2) <= ∑ j < p, h j * times Q h j.

(* (8): κ(ρ; β_M) is at most κ. *)
Definition local_concavity_at_most (ρ' : R -> R) (β : vector) (κ : R) : Prop :=
  ∀ j < p, β j <> 0 -> concavity_at_most ρ' (β j) κ.

(** * Theorem 1, and the necessary conditions *)

Section Selection.
Variables (y : vector) (Λ λ : R) (ρ' : R -> R) (β : vector).

Definition z (j : nat) : R := inner j (fun i => y i - times X β i) / (Λ * λ).

(* (18) is also (31). *)
Definition meets_18 (Qi : matrix) : Prop :=
  ∀ j < p, β j <> 0 -> β j = times Qi (fun k => inner k y) j - Λ * λ * times Qi (signed ρ' β) j.
Definition meets_19 : Prop := ∀ j < p, β j = 0 -> Rabs (z j) < ρ' 0.
Definition meets_32 : Prop := ∀ j < p, β j = 0 -> Rabs (z j) <= ρ' 0.
Definition meets_20 : Prop := exists c κ, eigenvalues_at_least β c /\ local_concavity_at_most ρ' β κ /\ Λ * λ * κ < c.
Definition meets_33 : Prop := exists c κ, eigenvalues_at_least β c /\ local_concavity_at_most ρ' β κ /\ Λ * λ * κ <= c.

(* lvfan's weaker form of (20): each coefficient has its own κ, and Q − Λλ·diag(κ) is positive definite. *)
Definition meets_second_order : Prop := exists c (κ : vector), 0 < c /\
  (∀ j < p, β j <> 0 -> concavity_at_most ρ' (β j) (κ j)) /\
  forall h, on_support β h -> ∑ j < p, (c + Λ * λ * κ j) * h j ^ 2 <= ∑ j < p, h j * times Q h j.
End Selection.

Definition theorem_1 := forall ρ ρ' y Λ λ β Qi,
  condition_1 ρ ρ' -> 0 < Λ -> 0 < λ -> inverse_on β Qi ->
  meets_18 y Λ λ ρ' β Qi -> meets_19 y Λ λ ρ' β -> meets_20 Λ λ ρ' β ->
  strict_local_minimiser anything (objective_4 y Λ λ ρ) β.

Definition theorem_1_second_order := forall ρ ρ' y Λ λ β Qi,
  condition_1 ρ ρ' -> 0 < Λ -> 0 < λ -> inverse_on β Qi ->
  meets_18 y Λ λ ρ' β Qi -> meets_19 y Λ λ ρ' β -> meets_second_order Λ λ ρ' β ->
  strict_local_minimiser anything (objective_4 y Λ λ ρ) β.

Definition necessary_31_32 := forall ρ ρ' y Λ λ β,
  condition_1 ρ ρ' -> 0 < Λ -> 0 < λ -> local_minimiser anything (objective_4 y Λ λ ρ) β ->
  (forall Qi, inverse_on β Qi -> meets_18 y Λ λ ρ' β Qi) /\ meets_32 y Λ λ ρ' β.

(** * Theorems 2 and 3 *)

Section Recovery.
Variables (β0 : vector) (Qi : matrix).

Definition below_smallest (ε : R) : Prop := ∀ j < p, β0 j <> 0 -> ε < Rabs (β0 j).
Definition V (ε : R) (v : vector) : Prop := on_support β0 v /\ within ε β0 v.
Definition dual (w : vector) : vector := times X (times Qi w).                          (* X_M Q⁻¹ w *)
Definition u0 : vector := dual (fun j => sgn (β0 j)).
Definition A : matrix := fun j k => ∑ l < p, Q j l * Qi l k.                            (* XᵀX_M Q⁻¹ *)

Definition meets_22 (ρ' : R -> R) (ε : R) : Prop :=
  ∀ j < p, β0 j = 0 -> forall v, V ε v -> Rabs (inner j (dual (signed ρ' v))) < ρ' 0.
Definition meets_26 (a ε : R) : Prop :=
  ∀ j < p, β0 j = 0 -> forall v, V ε v -> Rabs (inner j (dual (signed (sica' a) v))) <= 1 + / a.
Definition meets_23 : Prop := ∀ j < p, β0 j = 0 -> Rabs (inner j u0) < 1.
Definition meets_27 : Prop := ∀ j < p, β0 j = 0 -> Rabs (inner j u0) <= 1.            (* (26) at a = ∞ *)

(* What box_maxima in conditions/box.py computes for column j. A j k is 0 for k outside the support. *)
Definition vertex_formula (ρ' : R -> R) (ε : R) (j : nat) : R :=
  let near k := ρ' (Rabs (β0 k) - ε) in let far k := ρ' (Rabs (β0 k) + ε) in
  Rabs (∑ k < p, A j k * (sgn (β0 k) * (near k + far k) / 2)) + ∑ k < p, Rabs (A j k) * ((near k - far k) / 2).
End Recovery.

(* The paper also assumes a finite κ(ρ), and does not claim strictness. *)
Definition theorem_2 := forall ρ ρ' β0 Qi ε,
  condition_1 ρ ρ' -> inverse_on β0 Qi -> 0 < ε -> below_smallest β0 ε -> meets_22 β0 Qi ρ' ε ->
  recovered ρ β0.

(* The sufficient half of lvfan's sharp test: any dual vector will do, not only the shortest. *)
Definition sharp_test := forall ρ ρ' β0 Qi u,
  condition_1 ρ ρ' -> inverse_on β0 Qi ->
  (∀ j < p, β0 j <> 0 -> inner j u = signed ρ' β0 j) -> (∀ j < p, β0 j = 0 -> Rabs (inner j u) < ρ' 0) ->
  recovered ρ β0.

Definition box_maximum := forall ρ ρ' β0 Qi ε,
  condition_1 ρ ρ' -> inverse_on β0 Qi -> 0 <= ε -> below_smallest β0 ε -> ∀ j < p,
  (forall v, V β0 ε v -> Rabs (inner j (dual Qi (signed ρ' v))) <= vertex_formula β0 Qi ρ' ε j) /\
  exists v, V β0 ε v /\ (∀ k < p, β0 k <> 0 -> Rabs (v k - β0 k) = ε) /\
            Rabs (inner j (dual Qi (signed ρ' v))) = vertex_formula β0 Qi ρ' ε j.

(* Under (23), β0 is the only L1 minimiser. Under (27) it is one of them. *)
Definition l1_equivalence := forall β0 Qi β,
  inverse_on β0 Qi -> solves (times X β0) β ->
  (meets_23 β0 Qi -> differs β β0 -> objective_3 l1 β0 < objective_3 l1 β) /\
  (meets_27 β0 Qi -> objective_3 l1 β0 <= objective_3 l1 β).

(* Theorem 3 as corrected. By (12), the least concave SICA that meets (22), as (25) asks, is the supremum of those a.
   It leaves open the two cases in which the paper is wrong: equality in (27), and an isolated largest
   solution of (26). *)
Definition theorem_3 := forall β0 Qi ε,
  inverse_on β0 Qi -> 0 < ε -> below_smallest β0 ε ->
  let strict a := 0 < a /\ meets_22 β0 Qi (sica' a) ε in
  let weak a := 0 < a /\ meets_26 β0 Qi a ε in
  (* Every a that is small enough meets (22). *)
  (exists small, 0 < small /\ forall a, 0 < a <= small -> strict a) /\
  (* Under (23), so does every a that is large enough, and L1: a_opt = ∞. *)
  (meets_23 β0 Qi -> meets_22 β0 Qi l1' ε /\ exists large, forall a, large <= a -> strict a) /\
  (* If (27) fails, (26) has a largest solution, which is finite. It is the supremum in (25) unless it is isolated. *)
  (~ meets_27 β0 Qi -> exists a_opt, weak a_opt /\ (forall a, weak a -> a <= a_opt) /\
     (is_lub strict a_opt <-> forall δ, 0 < δ -> exists a, a_opt - δ < a < a_opt /\ weak a)) /\
  (* In place of the remark after the theorem: every finite a that itself meets (26) is safe. *)
  (forall a, weak a -> recovered (sica a) β0).

(* Example 1. Column s is the paper's x_{s+1}, b is |β_{0,1}|, and the two cases are (30) and a_opt = ∞. *)
Definition example_1 := forall (s : nat) β0 Qi b r h ε,
  (0 < s < p)%nat -> inverse_on β0 Qi -> 0 < ε < b ->
  (∀ j < p, Rabs (β0 j) = if Nat.ltb j s then b else 0) ->
  (∀ j < s, ∀ k < s, Q j k = identity j k) ->
  (∀ j < p, (s < j)%nat -> ∀ k < s, Q j k = 0) ->
  (∀ i < n, X i s = r / sqrt (INR s) * (∑ j < s, sgn (β0 j) * X i j) + h i) -> (∀ k < s, inner k h = 0) ->
  (1 < r ^ 2 * INR s -> ~ meets_27 β0 Qi /\
     forall a, 0 < a -> (meets_26 β0 Qi a ε <-> a <= (b - ε) / (sqrt (sqrt (r ^ 2 * INR s)) - 1))) /\
  (r ^ 2 * INR s <= 1 -> meets_27 β0 Qi /\ forall a, 0 < a -> meets_26 β0 Qi a ε).

(** * Theorem 4 *)

Definition column (j : nat) : vector := fun i => X i j.

(* What is used of Condition 3: the noise is normal along each column. These projections may be dependent. *)
Definition condition_3 (P : (vector -> Prop) -> R) (σ : R) : Prop :=
  probability P /\ exists tail, normal_tail tail /\ ∀ j < p, normal_along n P tail σ (column j).

Definition risk (u : R) : R := 2 / sqrt PI * INR p * / u * exp (- u ^ 2 / 2).

(* The event is the complement of F1 ∩ F2. *)
Definition equation_57 := forall P σ u, 0 < σ -> 0 < u -> condition_3 P σ ->
  P (fun noise => ∃ j < p, u * norm n (column j) * σ < Rabs (inner j noise)) <= risk u.

(* λ and λ_upper are the two values of (38); its second equation is relaxed to "<=", which covers λ_upper = ∞.
   b0 may be any positive lower bound on the nonzero |β0|. *)
Definition theorem_4 := forall ρ ρ' β0 Qi Λ λ λ_upper σ u b0 c0 C C1 C2 D1 D2,
  condition_1_in_λ ρ ρ' -> inverse_on β0 Qi -> 0 < Λ -> 0 < σ -> 0 < u -> 0 <= D1 -> 0 <= D2 ->
  0 < b0 -> (∀ j < p, β0 j <> 0 -> b0 <= Rabs (β0 j)) -> 0 < c0 < 1 -> 0 < C < 1 -> 0 < C1 -> 0 <= C2 ->
  (* (34), (35) *)
  (∀ j < p, β0 j <> 0 -> ∑ k < p, Rabs (Qi j k) <= C1) ->
  (∀ j < p, β0 j = 0 -> ∑ k < p, Rabs (A Qi j k) <= C2) -> C2 * ρ' λ (c0 * b0) <= C * ρ' λ 0 ->
  (* (38) *)
  0 < λ <= λ_upper -> λ = / Λ * ((C2 * D1 + D2) * u * σ / (ρ' λ 0 - C2 * ρ' λ (c0 * b0))) ->
  λ_upper * (Λ * ρ' λ_upper (c0 * b0)) <= / C1 * (1 - c0) * b0 - u * D1 * σ ->
  let h := (D1 + ρ' λ (c0 * b0) / ρ' λ 0 * D2) * C1 * u * / (1 - C) * σ in
  let succeeds (noise : vector) :=
    let y i := times X β0 i + noise i in
    exists β, (∀ j < p, sgn (β j) = sgn (β0 j)) /\ within h β0 β /\
      meets_18 y Λ λ (ρ' λ) β Qi /\ meets_32 y Λ λ (ρ' λ) β /\
      (* (37), multiplied out, gives (33). c stands for λ_min(Q). *)
      forall κ0 c, 0 <= κ0 -> eigenvalues_at_least β0 c ->
        (forall v, V β0 ((1 - c0) * b0) v -> local_concavity_at_most (ρ' λ) v κ0) ->
        u * (κ0 * (C2 * D1 + D2)) * σ <= c * (1 - C) * ρ' λ 0 -> meets_33 Λ λ (ρ' λ) β in
  (* Any noise in the events E1 and E2 succeeds. *)
  (forall noise, (∀ j < p, β0 j <> 0 -> Rabs (inner j noise) <= u * D1 * σ) ->
                 (∀ j < p, β0 j = 0 -> Rabs (inner j noise) <= u * D2 * σ) -> succeeds noise) /\
  (* Normal noise seldom fails, if D1 and D2 bound the columns' norms. *)
  (forall P, condition_3 P σ ->
     (∀ j < p, β0 j <> 0 -> norm n (column j) <= D1) -> (∀ j < p, β0 j = 0 -> norm n (column j) <= D2) ->
     P (fun noise => ~ succeeds noise) <= risk u).

(** * Propositions 1 and 2 *)

Definition product (F G : matrix) : matrix := fun j k => ∑ l < p, F j l * G l k.

(* G is the Moore–Penrose inverse of XᵀX. *)
Definition pseudoinverse (G : matrix) : Prop := ∀ j < p, ∀ k < p,
  product (product Q G) Q j k = Q j k /\ product (product G Q) G j k = G j k /\
  product Q G j k = product Q G k j /\ product G Q j k = product G Q k j.

Definition proposition_1 := forall G y β0, pseudoinverse G -> solves y β0 ->
  let β2 := times G (fun k => inner k y) in
  solves y β2 /\ forall β, solves y β -> differs β β2 -> ∑ j < p, β2 j ^ 2 < ∑ j < p, β j ^ 2.

(* (42): β is F(γ). A weight is infinite where γ is zero, which keeps β zero there. *)
Definition weighted_square (a : R) (γ β : vector) : R :=
  ∑ j < p, if Req_EM_T (γ j) 0 then 0 else β j ^ 2 / (Rabs (γ j) * (a + Rabs (γ j)) / (a + 1)).
Definition sirs_step (a : R) (y γ β : vector) : Prop :=
  solves y β /\ on_support γ β /\
  forall other, solves y other -> on_support γ other -> weighted_square a γ β <= weighted_square a γ other.

Definition proposition_2_a := forall a y (iterate : nat -> vector) limit,
  0 <= a -> (forall l, sirs_step a y (iterate l) (iterate (S l))) ->
  (∀ j < p, Un_cv (fun l => iterate l j) (limit j)) -> sirs_step a y limit limit.

Definition proposition_2_b := forall a β0, 0 <= a -> identifiable β0 -> sirs_step a (times X β0) β0 β0.

(* The first hypothesis is spark(X) >= n + 1. *)
Definition proposition_2_c := forall a β0 β,
  (forall h, solves (fun _ => 0) h -> differs h (fun _ => 0) -> INR n + 1 <= nonzeros h) ->
  nonzeros β0 < (INR n + 1) / 2 -> sirs_step a (times X β0) β β ->
  ~ differs β β0 \/ (INR n + 1) / 2 < nonzeros β.

End Design.

(** * Counterexamples *)

Definition vector_of (entries : list R) : vector := fun j => nth j entries 0.
Definition matrix_of (rows : list (list R)) : matrix := fun i => vector_of (nth i rows nil).

(* A global minimiser of (4) that breaks (33). *)
Definition counterexample_33 :=
  let X := matrix_of [[1; 0]; [0; 3]] in
  let f := objective_4 2 2 X (vector_of [902 / 100; 353 / 300]) 1 1 (sica 1) in
  let β := vector_of [9; 1 / 4] in
  (forall γ, f β <= f γ) /\ ~ meets_33 2 2 X 1 1 (sica' 1) β.

(* a_opt = ∞ and a = 100 meets (22), yet with a = 1, β0 is no local minimiser of (3). *)
Definition counterexample_below_a_opt :=
  let X := matrix_of [[1; 0; 3; 0; 0]; [0; 1; -5 / 2; 0; 0]; [0; 0; 1 / 10; 1; 0]; [0; 0; 1 / 10; 0; 1]] in
  let β0 := vector_of [1 / 10; 10] in
  let Qi := matrix_of [[1; 0]; [0; 1]] in
  identifiable 4 5 X β0 /\ inverse_on 4 5 X β0 Qi /\ below_smallest 5 β0 (1 / 100) /\
  meets_23 4 5 X β0 Qi /\ meets_22 4 5 X β0 Qi (sica' 100) (1 / 100) /\ ~ meets_22 4 5 X β0 Qi (sica' 1) (1 / 100) /\
  ~ local_minimiser 5 (solves 4 5 X (times 5 X β0)) (objective_3 5 (sica 1)) β0.

(* With equality in (27), a second solution has the same L1 norm. *)
Definition counterexample_27 :=
  let X := matrix_of [[1; 0; 1 / 2; 1 / 2; 1 / 2]; [0; 1; 1 / 2; 1 / 2; 1 / 2]; [0; 0; 1; 0; -1]; [0; 0; 0; 1; -1]] in
  let β0 := vector_of [3; 3] in
  let β := vector_of [3 / 2; 3 / 2; 1; 1; 1] in
  let Qi := matrix_of [[1; 0]; [0; 1]] in
  identifiable 4 5 X β0 /\ inverse_on 4 5 X β0 Qi /\ meets_27 4 5 X β0 Qi /\
  solves 4 5 X (times 5 X β0) β /\ differs 5 β β0 /\ objective_3 5 l1 β = objective_3 5 l1 β0.

(* (27) holds, with equality, yet no a >= 1 meets (22): by (25), a_opt is finite. *)
Definition counterexample_tie :=
  let X := matrix_of [[1; 0; 3; 0; 0]; [0; 1; -2; 0; 0]; [0; 0; 1; 1; 0]; [0; 0; 1; 0; 1]] in
  let β0 := vector_of [1 / 8; 8] in
  let Qi := matrix_of [[1; 0]; [0; 1]] in
  identifiable 4 5 X β0 /\ inverse_on 4 5 X β0 Qi /\ meets_27 4 5 X β0 Qi /\
  forall a ε, 1 <= a -> 0 < ε -> ~ meets_22 4 5 X β0 Qi (sica' a) ε.

(* The largest a that meets (26) is 3, which Theorem 3(a) calls a_opt. By (25), a_opt is at most 5/2. *)
Definition counterexample_isolated :=
  let X := matrix_of [[9; 0; 26; 0]; [0; 1; -10; 0]; [0; 0; 1; 1]] in
  let β0 := vector_of [3; 7] in
  let Qi := matrix_of [[1 / 81; 0]; [0; 1]] in
  identifiable 3 4 X β0 /\ inverse_on 3 4 X β0 Qi /\ below_smallest 4 β0 2 /\ ~ meets_27 3 4 X β0 Qi /\
  (forall a, 5 / 2 <= a -> (meets_26 3 4 X β0 Qi a 2 <-> a = 3)) /\
  forall a, 5 / 2 <= a -> ~ meets_22 3 4 X β0 Qi (sica' a) 2.
