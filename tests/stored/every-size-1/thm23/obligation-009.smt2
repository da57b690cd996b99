(set-logic AUFLIRA)
(declare-sort Position.1 0)
(declare-fun chosen.0 (Position.1) Bool)
(declare-fun x.2 () Position.1)
(declare-fun number.3 (Position.1) Int)
; an assumption of this step
(assert (chosen.0 x.2))
; the goal, denied
(assert (not (<= 0.0 (+ (ite (= (to_real (number.3 x.2)) (ite (chosen.0 x.2) (to_real (number.3 x.2)) 0.0)) (to_real (number.3 x.2)) 0.0) (* (- 1.0) (ite (chosen.0 x.2) (to_real (number.3 x.2)) 0.0))))))
(check-sat)
