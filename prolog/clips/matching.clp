;;; ---- Runtime: events ------------------------------------------------------------------------------

(defclass PART "Walks through the stretches in which a part holds. After the last, start is nil."
  (is-a USER) (slot shortlist) (slot next (default 1)) (slot start) (slot end))

(defmessage-handler PART advance ()
  (bind ?self:start nil)
  (while (neq (bind ?span (send ?self:shortlist at ?self:next)) nil)
    (if (eq ?self:start nil) then (bind ?self:start (start-of ?span)) (bind ?self:end (end-of ?span)))
    (if (> (start-of ?span) ?self:end) then (break))
    (bind ?self:end (max ?self:end (end-of ?span)))
    (bind ?self:next (+ ?self:next 1)))
  (neq ?self:start nil))

(deffunction new-event (?rule ?start ?end)
  (if (and (neq ?start nil) (within (- ?end ?start) (fact-slot-value ?rule lasting))) then
    (bind ?parts (create$))
    (loop-for-count (?number (fact-slot-value ?rule size))
      (bind ?parts (create$ ?parts (send (shortlist part ?number) all-in ?start ?end))))
    (new-match ?rule ?start ?end ?parts)))

(defrule match-event "The parts advance together; from and to are the match that is growing."
  (declare (salience -10))
  ?turn <- (tcon-turn rule ?name)
  ?rule <- (rule (name ?name) (level event) (size ?size) (synchrony ?synchrony) (interruption ?interruption))
  =>
  (retract ?turn)
  (bind ?parts (create$))
  (bind ?more TRUE)
  (loop-for-count (?number ?size)
    (bind ?part (make-instance of PART (shortlist (shortlist part ?number))))
    (bind ?more (and ?more (send ?part advance)))
    (bind ?parts (create$ ?parts ?part)))
  (bind ?from nil)
  (bind ?to nil)
  (while ?more
    (bind ?ending (nth$ 1 ?parts))
    (bind ?start (bind ?earliest (send ?ending get-start)))
    (bind ?end (bind ?latest (send ?ending get-end)))
    (foreach ?part ?parts
      (bind ?start (max ?start (send ?part get-start)))
      (bind ?earliest (min ?earliest (send ?part get-start)))
      (bind ?latest (max ?latest (send ?part get-end)))
      (if (< (send ?part get-end) ?end) then (bind ?ending ?part) (bind ?end (send ?part get-end))))
    (if (and (< ?start ?end) (at-most (max (- ?start ?earliest) (- ?latest ?end)) ?synchrony)) then
      (if (or (eq ?from nil) (> (- ?start ?to) ?interruption)) then
        (new-event ?rule ?from ?to)
        (bind ?from ?start))
      (bind ?to ?end))
    (bind ?more (send ?ending advance)))
  (new-event ?rule ?from ?to))

;;; ---- Runtime: sequences ---------------------------------------------------------------------------
;;; A depth-first search. An attempt is named by all that its future depends on, so none is made twice.

(defclass ATTEMPT "Step number has been taken count times, last of all; ties are taken and start with it."
  (is-a USER)
  (slot parent) (slot rule) (slot number) (slot count) (slot last) (slot start) (slot end) (multislot ties)
  (slot step) (multislot gap) (slot next))

(deffunction attempt "A new attempt, or FALSE." (?parent ?rule ?number ?count ?last ?start ?end $?ties)
  (bind ?longest (nth$ 2 (fact-slot-value ?rule lasting)))
  (bind ?name (sym-cat ?number / ?count / (if (eq ?longest open) then any else ?start) / ?end / (implode$ ?ties)))
  (if (and (at-most (- ?end ?start) ?longest) (not (instance-existp ?name))) then
    (make-instance ?name of ATTEMPT (parent ?parent) (rule ?rule) (number ?number) (count ?count)
                   (last ?last) (start ?start) (end ?end) (ties ?ties))))

(defmessage-handler ATTEMPT init after ()
  (bind ?number ?self:number)
  (bind ?name (fact-slot-value ?self:rule name))
  (do-for-fact ((?s step)) (and (eq ?s:rule ?name) (= ?s:number ?number))
    (bind ?self:step ?s)
    (bind ?self:gap (if (> ?self:count 0) then ?s:apart else ?s:gap)))
  (if (and (neq ?self:step nil) (at-most (+ ?self:count 1) (nth$ 2 (fact-slot-value ?self:step times)))) then
    (bind ?from (start-of ?self:last))
    (if (neq (nth$ 1 ?self:gap) open) then
      (bind ?from (max ?from (+ (end-of ?self:last) (integer (nth$ 1 ?self:gap))))))
    (bind ?self:next (send (shortlist step ?number) starting-from ?from))))

(defmessage-handler ATTEMPT take (?span)
  (bind ?times (fact-slot-value ?self:step times))
  (bind ?count (+ ?self:count 1))
  (if (eq (nth$ 2 ?times) open) then (bind ?count (min ?count (max 1 (nth$ 1 ?times)))))
  (bind ?ties (if (= (start-of ?span) (start-of ?self:last)) then ?self:ties else (create$)))
  (if (not (or (used ?span) (member$ (fact-index ?span) ?ties))) then
    (attempt ?self ?self:rule ?self:number ?count ?span ?self:start (max ?self:end (end-of ?span))
             (sort > ?ties) (fact-index ?span))))

(defmessage-handler ATTEMPT advance "Take one more span, else go on to the next step, else go back." ()
  (if (eq ?self:step nil) then (return ?self:parent))
  (bind ?after (end-of ?self:last))
  (while (neq ?self:next nil)
    (bind ?span (send (shortlist step ?self:number) at ?self:next))
    (if (and (neq ?span nil)
             (at-most (- (start-of ?span) ?after) (nth$ 2 ?self:gap))
             (at-most (- (start-of ?span) ?self:start) (nth$ 2 (fact-slot-value ?self:rule lasting)))
             (not (send (shortlist without ?self:number) any-in ?after (start-of ?span))))
     then (bind ?self:next (+ ?self:next 1))
          (bind ?taken (send ?self take ?span))
          (if ?taken then (return ?taken))
     else (bind ?self:next nil)))
  (bind ?passed (if (>= ?self:count (nth$ 1 (fact-slot-value ?self:step times))) then
    (attempt ?self ?self:rule (+ ?self:number 1) 0 ?self:last ?self:start ?self:end ?self:ties)))
  (if ?passed then ?passed else ?self:parent))

(defmessage-handler ATTEMPT complete ()
  (and (eq ?self:step nil)
       (within (- ?self:end ?self:start) (fact-slot-value ?self:rule lasting))
       (not (send (shortlist afterwards 1) any-in
                  ?self:end (+ ?self:end (integer (fact-slot-value ?self:rule silence)))))))

(deffunction accept (?rule ?attempt)
  (bind ?parts (create$))
  (bind ?link ?attempt)
  (while ?link
    (if (> (send ?link get-count) 0) then
      (use (send ?link get-last))
      (bind ?parts (create$ (send ?link get-last) ?parts)))
    (bind ?link (send ?link get-parent)))
  (new-match ?rule (send ?attempt get-start) (send ?attempt get-end) ?parts))

(defrule match-sequence
  (declare (salience -10))
  ?turn <- (tcon-turn rule ?name)
  ?rule <- (rule (name ?name) (level sequence))
  =>
  (retract ?turn)
  (foreach ?first (send (shortlist step 1) get-spans)
    (bind ?attempt (if (not (used ?first)) then
      (attempt FALSE ?rule 1 1 ?first (start-of ?first) (end-of ?first) (fact-index ?first))))
    (while (and ?attempt (not (send ?attempt complete)))
      (bind ?attempt (send ?attempt advance)))
    (if ?attempt then (accept ?rule ?attempt))))

;;; ---- Runtime: temporal patterns -------------------------------------------------------------------

(deffunction steps-of (?span)
  (switch (fact-slot-value ?span level)
    (case pattern then (steps-of (nth$ 1 (fact-slot-value ?span parts))))
    (case sequence then (fact-slot-value ?span parts))
    (default (create$ ?span))))

(deffunction any-used (?spans)
  (foreach ?span ?spans (if (used ?span) then (return TRUE)))
  FALSE)

(defrule match-pattern
  (declare (salience -10))
  ?turn <- (tcon-turn rule ?name)
  ?rule <- (rule (name ?name) (level pattern) (lasting $?lasting))
  =>
  (retract ?turn)
  (foreach ?span (send (ordered choice-1 longest-first choice 1) get-spans)
    (if (and (within (fact-slot-value ?span length) ?lasting) (not (any-used (steps-of ?span)))) then
      (foreach ?step (steps-of ?span) (use ?step))
      (new-match ?rule (start-of ?span) (end-of ?span) ?span))))
