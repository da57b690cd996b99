(set-logic AUFLIRA)
(declare-sort Position.1 0)
(declare-fun chosen.0 (Position.1) Bool)
(declare-fun x.2 () Position.1)
(declare-fun number.3 (Position.1) Int)
; an assumption of this step
(assert (not (= (ite (chosen.0 x.2) (to_real (number.3 x.2)) 0.0) 0.0)))
; the goal, denied
(assert (not (chosen.0 x.2)))
(check-sat)
