;;; ---- Runtime: fuzzy variables ---------------------------------------------------------------------

(deffunction rising (?x ?a ?b)
  (if (>= ?x ?b) then 1.0 else (if (<= ?x ?a) then 0.0 else (/ (- ?x ?a) (- ?b ?a)))))

(deffunction falling (?x ?a ?b)
  (if (<= ?x ?a) then 1.0 else (if (>= ?x ?b) then 0.0 else (/ (- ?b ?x) (- ?b ?a)))))

(deffunction sigmoid (?x ?centre ?slope)
  (/ 1 (+ 1 (exp (max -700 (min 700 (* ?slope (- ?centre ?x))))))))

(defclass FUZZY-SET "Finds a set by its names." (is-a USER) (slot shape) (multislot parameters))

(deffunction set-named (?variable ?set)
  (key (str-cat set- (str-length ?variable) - ?variable - ?set ".")))

(defrule index-set
  (fuzzy-set (variable ?variable) (name ?set) (shape ?shape) (parameters $?parameters))
  =>
  (make-instance (set-named ?variable ?set) of FUZZY-SET (shape ?shape) (parameters ?parameters)))

(defmessage-handler FUZZY-SET degree (?x)
  (bind ?a (nth$ 1 ?self:parameters)) (bind ?b (nth$ 2 ?self:parameters))
  (bind ?c (nth$ 3 ?self:parameters)) (bind ?d (nth$ 4 ?self:parameters))
  (switch ?self:shape
    (case rising then (rising ?x ?a ?b))
    (case falling then (falling ?x ?a ?b))
    (case triangle then (min (rising ?x ?a ?b) (falling ?x ?b ?c)))
    (case trapezoid then (min (rising ?x ?a ?b) (falling ?x ?c ?d)))
    (case sigmoid then (sigmoid ?x ?a ?b))
    (case bump then (* (sigmoid ?x ?a ?b) (sigmoid ?x ?c ?d)))))

(deffunction is (?span ?variable ?set)
  (bind ?x (attribute ?span ?variable))
  (if (numberp ?x) then (send (set-named ?variable ?set) degree ?x) else 0.0))

(deffunction is-not (?span ?variable ?set)
  (if (numberp (attribute ?span ?variable)) then (- 1 (is ?span ?variable ?set)) else 0.0))

(deffunction first-part "The first part of a name, depth first, or FALSE." (?span ?name)
  (foreach ?part (send ?span get-parts)
    (bind ?found (if (eq (send ?part get-label) ?name) then ?part else (first-part ?part ?name)))
    (if ?found then (return ?found)))
  FALSE)

(deffunction settle (?span ?variable ?value)
  (send ?span put-variables (send ?span get-variables) ?variable ?value))

(defrule measure-input
  (declare (salience -10))
  ?turn <- (tcon-turn variable ?name)
  (fuzzy-variable (name ?name) (subject ?subject) (measure ?measure&~nil) (part ?part) (otherwise ?otherwise))
  =>
  (retract ?turn)
  (do-for-all-facts ((?new tcon-new)) (eq ?new:name ?subject)
    (bind ?span ?new:span)
    (bind ?source (if (neq ?part nil) then (first-part ?span ?part)))
    (bind ?x (if ?source then (attribute ?source ?measure)
              else (if (eq ?part nil) then (measured ?span ?measure))))
    (settle ?span ?name (if (numberp ?x) then ?x else ?otherwise))))

(defrule count-vote
  ?vote <- (vote (span ?span) (value ?value) (strength ?strength))
  =>
  (retract ?vote)
  (if (> ?strength 0) then (send ?span put-votes ?value ?strength (send ?span get-votes))))

(deffunction weighted-mean "Of numbers and weights in turn; nil if the weights are all 0." (?pairs)
  (bind ?sum 0)
  (bind ?total 0)
  (loop-for-count (?k (div (length$ ?pairs) 2))
    (bind ?sum (+ ?sum (* (nth$ (- (* 2 ?k) 1) ?pairs) (nth$ (* 2 ?k) ?pairs))))
    (bind ?total (+ ?total (nth$ (* 2 ?k) ?pairs))))
  (if (> ?total 0) then (/ ?sum ?total) else nil))

(deffunction outline "Mamdani's 101 points, each with the highest of the cut sets." (?variable ?votes ?low ?high)
  (bind ?cuts (create$))
  (foreach ?said ?votes
    (if (stringp ?said) then (bind ?cuts ?cuts (set-named ?variable ?said) (nth$ (+ ?said-index 1) ?votes))))
  (bind ?pairs (create$))
  (loop-for-count (?i 0 100)
    (bind ?x (+ ?low (/ (* (- ?high ?low) ?i) 100)))
    (bind ?height 0)
    (loop-for-count (?k (div (length$ ?cuts) 2))
      (bind ?degree (send (nth$ (- (* 2 ?k) 1) ?cuts) degree ?x))
      (bind ?height (max ?height (min ?degree (nth$ (* 2 ?k) ?cuts)))))
    (bind ?pairs ?pairs ?x ?height))
  ?pairs)

(defrule conclude-output
  (declare (salience -10))
  ?turn <- (tcon-turn variable ?name)
  (fuzzy-variable (name ?name) (subject ?subject) (measure nil) (range $?range))
  =>
  (retract ?turn)
  (do-for-all-facts ((?new tcon-new)) (eq ?new:name ?subject)
    (bind ?span ?new:span)
    (bind ?votes (send ?span get-votes))
    (send ?span put-votes)
    (if (stringp (nth$ 1 ?votes)) then (bind ?votes (outline ?name ?votes (nth$ 1 ?range) (nth$ 2 ?range))))
    (settle ?span ?name (weighted-mean ?votes))))
