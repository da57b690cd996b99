(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun number.1 (Position.0) Int)
(declare-fun target.2 () Int)
(declare-fun x.3 () Position.0)
(declare-fun chosen.4 (Position.0) Bool)
; a hypothesis or an earlier lemma
(assert (and (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 1.0 (to_real (number.1 b1_0))))) (<= 1.0 (to_real target.2))))
; an assumption of this step
(assert (in.Position.0 x.3))
; the goal, denied
(assert (not (<= 0.0 (ite (chosen.4 x.3) (to_real (number.1 x.3)) 0.0))))
(check-sat)
