;;; ---- Runtime: spans and their attributes ----------------------------------------------------------

(deffunction start-of (?span) (fact-slot-value ?span start))
(deffunction end-of (?span) (fact-slot-value ?span end))

(deffunction new-match (?rule ?start ?end $?parts)
  (assert (span (name (fact-slot-value ?rule name)) (level (fact-slot-value ?rule level))
                (start ?start) (end ?end) (length (- ?end ?start)) (parts ?parts))))

(deffunction key "An instance name for any text. Two colons would name a module." (?text)
  (symbol-to-instance-name (sym-cat (str-replace (str-replace ?text "%" "%25") ":" "%3A"))))

(deffunction at-most (?x ?limit) (or (eq ?limit open) (<= ?x ?limit)))

(deffunction within (?x $?bounds)
  (and (or (eq (nth$ 1 ?bounds) open) (>= ?x (nth$ 1 ?bounds))) (at-most ?x (nth$ 2 ?bounds))))

(deffunction lookup "The value after a name in names and values, or FALSE." (?name ?pairs)
  (loop-for-count (?k (div (length$ ?pairs) 2))
    (if (eq (nth$ (- (* 2 ?k) 1) ?pairs) ?name) then (return (nth$ (* 2 ?k) ?pairs))))
  FALSE)

(deffunction measured "An attribute as it is before the span's own fuzzy variables." (?span ?name)
  (if (eq ?name "duration") then (return (/ (fact-slot-value ?span length) 1e6)))
  (bind ?value (lookup ?name (fact-slot-value ?span attributes)))
  (if ?value then (return ?value))
  (foreach ?part (fact-slot-value ?span parts)
    (bind ?value (attribute ?part ?name))
    (if (neq ?value nil) then (return ?value)))
  nil)

(deffunction attribute "A number, a text, or nil if absent." (?span ?name)
  (bind ?value (lookup ?name (fact-slot-value ?span variables)))
  (if ?value then ?value else (measured ?span ?name)))

(deffunction compare "Numbers compare in every way, and texts by = and <>." (?x ?operator ?y)
  (if (and (numberp ?x) (numberp ?y)) then (return (funcall ?operator ?x ?y)))
  (and (stringp ?x) (stringp ?y) (eq ?operator (if (eq ?x ?y) then = else <>))))

(deffunction between (?x ?low ?high) (and (numberp ?x) (<= ?low ?x ?high)))

(defclass OFFERED "Finds the offer of a span for a role." (is-a USER) (slot offer))

(deffunction offer "Each span counts once, at its best rank. An instant is no part of an event."
  (?span ?role ?number ?rank)
  (if (and (eq ?role part) (= (fact-slot-value ?span length) 0)) then (return))
  (bind ?name (symbol-to-instance-name (sym-cat ?role - ?number / (fact-index ?span))))
  (if (not (instance-existp ?name)) then
    (make-instance ?name of OFFERED (offer (assert (offer (role ?role) (number ?number) (rank ?rank) (span ?span)))))
   else (bind ?offer (send ?name get-offer))
        (modify ?offer (rank (min ?rank (fact-slot-value ?offer rank))))))

(deffunction out-of-order "By start, by end times a sign, as listed, then as found." (?x ?y ?sign)
  (bind ?a (fact-slot-value ?x span))
  (bind ?b (fact-slot-value ?y span))
  (bind ?lead (- (fact-slot-value ?a start) (fact-slot-value ?b start)))
  (if (= ?lead 0) then (bind ?lead (* ?sign (- (end-of ?a) (end-of ?b)))))
  (if (= ?lead 0) then (bind ?lead (- (fact-slot-value ?x rank) (fact-slot-value ?y rank))))
  (if (= ?lead 0) then (bind ?lead (- (fact-index ?a) (fact-index ?b))))
  (> ?lead 0))

(deffunction shortest-first (?x ?y) (out-of-order ?x ?y 1))
(deffunction longest-first (?x ?y) (out-of-order ?x ?y -1))

(defclass USED "An instance marks a fact as taken, for the length of a turn." (is-a USER) (pattern-match non-reactive))

(deffunction use (?span) (make-instance (sym-cat used- (fact-index ?span)) of USED))
(deffunction used (?span) (instance-existp (sym-cat used- (fact-index ?span))))
