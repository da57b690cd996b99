(set-logic AUFLIRA)
(declare-fun target.0 () Int)
(declare-sort Position.1 0)
(declare-fun in.Position.1 (Position.1) Bool)
(declare-fun number.2 (Position.1) Int)
; a hypothesis or an earlier lemma
(assert (and (<= 0.0 (to_real target.0)) (forall ((b1_0 Position.1)) (=> (in.Position.1 b1_0) (and (<= 1.0 (to_real (number.2 b1_0))) (<= 0.0 (to_real (number.2 b1_0))))))))
; the goal, denied
(assert (not (<= 0.0 (to_real target.0))))
(check-sat)
