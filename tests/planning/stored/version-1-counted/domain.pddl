(define (domain cycle) (:predicates (p) (q) (r) (x) (y) (z))
      (:action a :precondition (p) :effect (and (q) (x)))
      (:action b :precondition (q) :effect (and (not (r)) (r) (y)))
      (:action c :precondition (r) :effect (and (p) (z))))