(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun in.Position.0 (Position.0) Bool)
(declare-fun number.1 (Position.0) Int)
(declare-fun chosen.2 (Position.0) Bool)
(declare-fun x.3 () Position.0)
(declare-fun rival.4 () Int)
(declare-fun sum.5 () Real) ; (sum ((#0 Position.0)) (number.1 #0))
; a hypothesis or an earlier lemma
(assert (forall ((b1_0 Position.0)) (=> (in.Position.0 b1_0) (<= 0.0 (+ (ite (= (* 2.0 (to_real (number.1 b1_0))) (ite (chosen.2 b1_0) (* 2.0 (to_real (number.1 b1_0))) 0.0)) (* 2.0 (to_real (number.1 b1_0))) 0.0) (* (- 1.0) (ite (chosen.2 b1_0) (* 2.0 (to_real (number.1 b1_0))) 0.0)))))))
; an assumption of this step
(assert (in.Position.0 x.3))
; an assumption of this step
(assert (and (<= 0.0 (to_real rival.4)) (<= (to_real rival.4) sum.5)))
; the goal, denied
(assert (not (<= (+ (ite (= (* 2.0 (to_real (number.1 x.3))) (to_real rival.4)) (* 2.0 (to_real (number.1 x.3))) 0.0) (* (- 1.0) (to_real rival.4))) (+ (ite (= (* 2.0 (to_real (number.1 x.3))) (ite (chosen.2 x.3) (* 2.0 (to_real (number.1 x.3))) 0.0)) (* 2.0 (to_real (number.1 x.3))) 0.0) (* (- 1.0) (ite (chosen.2 x.3) (* 2.0 (to_real (number.1 x.3))) 0.0))))))
(check-sat)
