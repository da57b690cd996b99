(set-logic AUFLIRA)
(declare-sort Position.0 0)
(declare-fun sum.3 () Real) ; (sum ((#0 Position.0)) (ite (chosen.1 #0) (number.2 #0) 0.0))
(declare-fun sum.4 () Real) ; (sum ((#0 Position.0)) (number.2 #0))
(declare-fun sum.5 () Real) ; (sum ((#0 Position.0)) (ite (chosen.1 #0) (* 2.0 (number.2 #0)) 0.0))
; a hypothesis or an earlier lemma
(assert (= (* 2.0 sum.3) sum.4))
; a hypothesis or an earlier lemma
(assert (= sum.5 (* 2.0 sum.3)))
; the goal, denied
(assert (not (<= sum.5 sum.4)))
(check-sat)
