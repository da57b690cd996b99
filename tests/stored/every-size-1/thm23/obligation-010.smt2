(set-logic AUFLIRA)
(declare-sort Position.1 0)
(declare-fun chosen.0 (Position.1) Bool)
(declare-fun x.2 () Position.1)
(declare-fun rival.3 () Int)
(declare-fun target.4 () Int)
(declare-fun number.5 (Position.1) Int)
; an assumption of this step
(assert (and (chosen.0 x.2) (and (<= 0.0 (to_real rival.3)) (<= (to_real rival.3) (to_real target.4)))))
; the goal, denied
(assert (not (<= (+ (ite (= (to_real (number.5 x.2)) (to_real rival.3)) (to_real (number.5 x.2)) 0.0) (* (- 1.0) (to_real rival.3))) (+ (ite (= (to_real (number.5 x.2)) (ite (chosen.0 x.2) (to_real (number.5 x.2)) 0.0)) (to_real (number.5 x.2)) 0.0) (* (- 1.0) (ite (chosen.0 x.2) (to_real (number.5 x.2)) 0.0))))))
(check-sat)
