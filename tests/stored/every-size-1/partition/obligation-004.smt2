(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun sum.3 () Real) ; (sum ((#0 Position.0)) (ite (chosen.1 #0) (* 2.0 (number.2 #0)) 0.0))
(declare-fun sum.4 () Real) ; (sum ((#0 Position.0)) (ite (chosen.1 #0) (number.2 #0) 0.0))
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun chosen.1 (Position.0) Bool)
(declare-fun number.2 (Position.0) Int)
; the goal, denied
(assert (not (= sum.3 (* 2.0 sum.4))))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 0.0 (+ (* 2.0 (ite (chosen.1 b1_0) (to_real (number.2 b1_0)) 0.0)) (* (- 1.0) (ite (chosen.1 b1_0) (* 2.0 (to_real (number.2 b1_0))) 0.0))))))) (and (<= 0.0 (+ (* 2.0 sum.4) (* (- 1.0) sum.3))) (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (+ (* 2.0 (ite (chosen.1 b2_0) (to_real (number.2 b2_0)) 0.0)) (* (- 1.0) (ite (chosen.1 b2_0) (* 2.0 (to_real (number.2 b2_0))) 0.0))) (+ (* 2.0 sum.4) (* (- 1.0) sum.3))))))))
; an instance of nonnegative
(assert (or (not (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 0.0 (+ (* (- 2.0) (ite (chosen.1 b1_0) (to_real (number.2 b1_0)) 0.0)) (ite (chosen.1 b1_0) (* 2.0 (to_real (number.2 b1_0))) 0.0)))))) (and (<= 0.0 (+ (* (- 2.0) sum.4) sum.3)) (forall ((b2_0 Position.0)) (=> (in.Position.0 b2_0) (<= (+ (* (- 2.0) (ite (chosen.1 b2_0) (to_real (number.2 b2_0)) 0.0)) (ite (chosen.1 b2_0) (* 2.0 (to_real (number.2 b2_0))) 0.0)) (+ (* (- 2.0) sum.4) sum.3)))))))
(check-sat)
