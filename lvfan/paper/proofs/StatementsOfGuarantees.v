(* The guarantees that lvfan adds to the paper's, as definitions and statements. This file holds no proof work.
   Its notation, and every name that it does not define, are those of Statements.v. *)

From Lvfan Require Export Statements.

Section Design.
Variables (n p : nat) (X : matrix).

(** * Every sparse signal at once *)

(* A set of indices, how many it has, and the sum of a vector's magnitudes on it. *)
Definition indices := nat -> bool.
Definition size (J : indices) : R := ∑ j < p, if J j then 1 else 0.
Definition mass_on (J : indices) (v : vector) : R := ∑ j < p, if J j then Rabs (v j) else 0.
Definition mass (v : vector) : R := ∑ j < p, Rabs (v j).

(* Any s entries or fewer of a nonzero null vector carry less than half its mass. *)
Definition null_space_property (s : nat) : Prop := forall h J,
  solves n p X (fun _ => 0) h -> differs p h (fun _ => 0) -> size J <= INR s -> mass_on J h < mass h / 2.

(* In each column k of I − YᵀX, any s magnitudes or fewer sum to less than 1/2 (Juditsky and Nemirovski, 2011). *)
Definition certifies (Y : matrix) (s : nat) : Prop :=
  ∀ k < p, forall J, size J <= INR s -> mass_on J (fun j => identity j k - ∑ i < n, Y i j * X i k) < 1 / 2.

(* β0 is the only global minimiser of (3), with y = Xβ0. *)
Definition only_minimiser (ρ : R -> R) (β0 : vector) : Prop :=
  forall β, solves n p X (times p X β0) β -> differs p β β0 -> objective_3 p ρ β0 < objective_3 p ρ β.

(* A certificate will do, or the null space property however it is shown. ρ may be bounded, as SCAD and MCP are, and
   ρ(0) need not be 0. *)
Definition global_recovery := forall s ρ ρ' β0,
  (exists Y, certifies Y s) \/ null_space_property s ->
  condition_1 ρ ρ' -> nonzeros p β0 <= INR s -> only_minimiser ρ β0.

(* h is a null vector with half its mass on J, or more. A signal on J with the signs of h, whatever its magnitudes, is
   then not the only L1 minimiser. With more than half, it is no L1 minimiser at all. *)
Definition l1_failure := forall h (J : indices) β0,
  solves n p X (fun _ => 0) h -> differs p h (fun _ => 0) ->
  (∀ j < p, sgn (β0 j) = if J j then sgn (h j) else 0) ->
  exists β, solves n p X (times p X β0) β /\ differs p β β0 /\
    (mass h / 2 <= mass_on J h -> objective_3 p l1 β <= objective_3 p l1 β0) /\
    (mass h / 2 < mass_on J h -> objective_3 p l1 β < objective_3 p l1 β0).

(** * A sharper Theorem 4 *)

Section SharperBound.
(* w is Λλ. Each coefficient has its own interval, from low to high. *)
Variables (ρ' : R -> R) (β0 : vector) (Qi : matrix) (w : R) (low high : vector).

Definition in_box (b : vector) : Prop := ∀ k < p, low k <= b k <= high k.

(* Each interval has the sign of β0's coefficient, so it is the point 0 off the support. It need not contain β0's. *)
Definition box_has_signs : Prop := ∀ k < p, low k <= high k /\ sgn (low k) = sgn (β0 k) /\ sgn (high k) = sgn (β0 k).

(* Over the box, Q⁻¹ρ̄ lies between m and M on the support, and Aρ̄ between g and G off it. *)
Definition box_has_ranges (m M g G : vector) : Prop := forall b, in_box b ->
  (∀ k < p, β0 k <> 0 -> m k <= times p Qi (signed ρ' b) k <= M k) /\
  (∀ j < p, β0 j = 0 -> g j <= times p (A n p X Qi) (signed ρ' b) j <= G j).

(* κ bounds the concavity inside each interval, and the eigenvalues of Q − w·diag(κ) are at least some c > 0. *)
Definition box_is_convex : Prop := exists c (κ : vector), 0 < c /\
  (∀ k < p, forall t, low k < t < high k -> concavity_at_most ρ' t (κ k)) /\
  forall h, on_support p β0 h -> ∑ j < p, (c + w * κ j) * h j ^ 2 <= ∑ j < p, h j * times p (Q n X) h j.
End SharperBound.

(* Row k of Q⁻¹X_Mᵀ, and (I − P)x_j, where P projects on the columns of the support M. Their products with the noise
   are ξ_k, the error of least squares on the support, and ζ_j, the correlation of column j with its residual. *)
Definition ξ_weights (Qi : matrix) (k : nat) : vector := times p X (Qi k).
Definition ζ_weights (Qi : matrix) (j : nat) : vector := fun i => X i j - times p X (A n p X Qi j) i.

(* The chance that vᵀε >= t, which is also that of vᵀε <= −t, for noise that is normal along v. *)
Definition beyond (tail : R -> R) (σ : R) (v : vector) (t : R) : R :=
  if Rlt_dec 0 (norm n v) then tail (t / (σ * norm n v)) else if Rlt_dec 0 t then 0 else 1.

Definition sharper_bound := forall ρ ρ' β0 Qi Λ λ low high m M g G,
  let w := Λ * λ in
  condition_1 ρ ρ' -> inverse_on n p X β0 Qi -> 0 < Λ -> 0 < λ ->
  box_has_signs β0 low high -> box_has_ranges ρ' β0 Qi low high m M g G -> box_is_convex ρ' β0 w low high ->
  let succeeds (noise : vector) :=
    let y i := times p X β0 i + noise i in
    exists β, in_box low high β /\ (∀ j < p, sgn (β j) = sgn (β0 j)) /\
              strict_local_minimiser p anything (objective_4 n p X y Λ λ ρ) β in
  (* Any noise that keeps ξ and ζ within these limits succeeds. *)
  (forall noise,
     (∀ k < p, β0 k <> 0 -> low k + w * M k < β0 k + dot n (ξ_weights Qi k) noise < high k + w * m k) ->
     (∀ j < p, β0 j = 0 -> - w * (ρ' 0 + g j) < dot n (ζ_weights Qi j) noise < w * (ρ' 0 - G j)) ->
     succeeds noise) /\
  (* The chance of failure is at most the sum of the exact tails. The ξ_k and ζ_j may be dependent. *)
  (forall P tail σ, probability P -> normal_tail tail -> 0 < σ ->
     (∀ k < p, β0 k <> 0 -> normal_along n P tail σ (ξ_weights Qi k)) ->
     (∀ j < p, β0 j = 0 -> normal_along n P tail σ (ζ_weights Qi j)) ->
     P (fun noise => ~ succeeds noise) <= ∑ j < p,
       if Req_EM_T (β0 j) 0
       then beyond tail σ (ζ_weights Qi j) (w * (ρ' 0 + g j)) + beyond tail σ (ζ_weights Qi j) (w * (ρ' 0 - G j))
       else beyond tail σ (ξ_weights Qi j) (β0 j - low j - w * M j) +
            beyond tail σ (ξ_weights Qi j) (high j + w * m j - β0 j)) /\
  (* So the standard deviation of ξ_k is σ√(Q⁻¹)_kk. *)
  (∀ k < p, β0 k <> 0 -> norm n (ξ_weights Qi k) = sqrt (Qi k k)).

End Design.
