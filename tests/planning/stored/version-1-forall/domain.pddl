; Power flows through closed switches. Shows derived predicates, quantifiers, conditional effects and costs.
(define (domain power)
  (:requirements :adl :derived-predicates :action-costs)
  (:types node)
  (:predicates (source ?n - node) (faulty ?n - node) (live ?n - node)
               (wire ?from ?to - node) (closed ?from ?to - node))
  (:functions (total-cost) (effort ?from ?to - node))

  (:derived (live ?n - node)
    (or (source ?n)
        (exists (?m - node) (and (live ?m) (or (closed ?m ?n) (closed ?n ?m))))))

  (:action close
    :parameters (?from ?to - node)
    :precondition (and (wire ?from ?to) (not (closed ?from ?to))
                       (forall (?n - node) (imply (faulty ?n) (not (live ?n)))))
    :effect (and (closed ?from ?to) (increase (total-cost) (effort ?from ?to))))

  (:action isolate
    :parameters (?n - node)
    :effect (and (forall (?m - node)
                   (and (when (closed ?m ?n) (not (closed ?m ?n)))
                        (when (closed ?n ?m) (not (closed ?n ?m)))))
                 (increase (total-cost) 1))))
