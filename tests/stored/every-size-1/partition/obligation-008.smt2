(set-logic AUFLIRA)
(declare-sort Position.1 0)
(declare-fun number.0 (Position.1) Int)
(declare-fun x.2 () Position.1)
(declare-fun chosen.3 (Position.1) Bool)
; the goal, denied
(assert (not (<= 0.0 (+ (ite (= (* 2.0 (to_real (number.0 x.2))) (ite (chosen.3 x.2) (* 2.0 (to_real (number.0 x.2))) 0.0)) (* 2.0 (to_real (number.0 x.2))) 0.0) (* (- 1.0) (ite (chosen.3 x.2) (* 2.0 (to_real (number.0 x.2))) 0.0))))))
(check-sat)
