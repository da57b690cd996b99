(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun number.1 (Position.0) Int)
(declare-fun sum.2 () Real) ; (sum ((#0 Position.0)) (number.1 #0))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 1.0 (to_real (number.1 b1_0))))))
; the goal, denied
(assert (not (<= 0.0 sum.2)))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 0.0 (to_real (number.1 b1_0)))))) (and (<= 0.0 sum.2) (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (to_real (number.1 b2_0)) sum.2))))))
(check-sat)
