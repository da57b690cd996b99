(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun number.1 (Position.0) Int)
(declare-fun x.2 () Position.0)
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 1.0 (to_real (number.1 b1_0))))))
; an assumption of this step
(assert (in.Position.0 x.2))
; the goal, denied
(assert (not (<= 0.0 (* 2.0 (to_real (number.1 x.2))))))
(check-sat)
