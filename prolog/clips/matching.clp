;;; ---- Runtime: events ------------------------------------------------------------------------------
;;; A stretch is four numbers: its start and end, and the earliest start and latest end of its parts.

(deffunction add-stretch "Append a stretch, or join it to the last if that is within reach."
  (?stretches ?start ?end ?reach)
  (bind ?n (length$ ?stretches))
  (if (and (> ?n 0) (<= (- ?start (nth$ ?n ?stretches)) ?reach)) then
    (bind ?start (nth$ (- ?n 1) ?stretches))
    (bind ?end (max ?end (nth$ ?n ?stretches)))
    (bind ?stretches (subseq$ ?stretches 1 (- ?n 4))))
  (create$ ?stretches ?start ?end ?start ?end))

(deffunction intersect (?these ?those)
  (bind ?both (create$))
  (bind ?i 1)
  (bind ?j 1)
  (while (and (< ?i (length$ ?these)) (< ?j (length$ ?those)))
    (bind ?start (max (nth$ ?i ?these) (nth$ ?j ?those)))
    (bind ?end (min (nth$ (+ ?i 1) ?these) (nth$ (+ ?j 1) ?those)))
    (if (< ?start ?end) then
      (bind ?both (create$ ?both ?start ?end (min (nth$ (+ ?i 2) ?these) (nth$ (+ ?j 2) ?those))
                                             (max (nth$ (+ ?i 3) ?these) (nth$ (+ ?j 3) ?those)))))
    (if (= ?end (nth$ (+ ?i 1) ?these)) then (bind ?i (+ ?i 4)) else (bind ?j (+ ?j 4))))
  ?both)

(defclass SHORTLIST "The candidates for a role, and how far they reach up to each." (is-a USER)
  (multislot spans) (multislot reaches))

(defmessage-handler SHORTLIST starting-from "The place of the first span that starts at a time or later."
  (?time)
  (bind ?low 1)
  (bind ?high (+ (length$ ?self:spans) 1))
  (while (< ?low ?high)
    (bind ?middle (div (+ ?low ?high) 2))
    (if (< (start-of (nth$ ?middle ?self:spans)) ?time) then (bind ?low (+ ?middle 1)) else (bind ?high ?middle)))
  ?low)

(defmessage-handler SHORTLIST at (?k) (nth$ ?k ?self:spans))

(defmessage-handler SHORTLIST any-in (?start ?end)
  (bind ?k (- (send ?self starting-from ?end) 1))
  (and (< ?start ?end) (> ?k 0) (> (nth$ ?k ?self:reaches) ?start)))

(defmessage-handler SHORTLIST all-in (?start ?end)
  (bind ?found (create$))
  (bind ?k (- (send ?self starting-from ?end) 1))
  (while (and (> ?k 0) (> (nth$ ?k ?self:reaches) ?start))
    (bind ?span (nth$ ?k ?self:spans))
    (if (> (end-of ?span) ?start) then (bind ?found (create$ ?span ?found)))
    (bind ?k (- ?k 1)))
  ?found)

(deffunction shortlist "The shortlist for a role. An instant reaches one microsecond." (?role ?number)
  (bind ?name (symbol-to-instance-name (sym-cat ?role - ?number)))
  (if (instance-existp ?name) then (return ?name))
  (bind ?spans (candidates shortest-first ?role ?number))
  (bind ?reaches (create$))
  (foreach ?span ?spans
    (bind ?before (if (> ?span-index 1) then (nth$ (- ?span-index 1) ?reaches) else (end-of ?span)))
    (bind ?reaches (create$ ?reaches (max ?before (end-of ?span) (+ (start-of ?span) 1)))))
  (make-instance ?name of SHORTLIST (spans ?spans) (reaches ?reaches)))

(deffunction every-part-holds (?size)
  (loop-for-count (?number ?size)
    (bind ?part (create$))
    (foreach ?span (send (shortlist part ?number) get-spans)
      (bind ?part (add-stretch ?part (start-of ?span) (end-of ?span) 0)))
    (bind ?all (if (= ?number 1) then ?part else (intersect ?all ?part))))
  ?all)

(deffunction stretch (?stretches ?k) (subseq$ ?stretches (- (* 4 ?k) 3) (* 4 ?k)))

(defrule match-event
  (declare (salience -10))
  ?turn <- (turn rule ?name)
  ?rule <- (rule (name ?name) (level event) (size ?size) (lasting $?lasting)
                 (synchrony ?synchrony) (interruption ?interruption))
  =>
  (retract ?turn)
  (bind ?all (every-part-holds ?size))
  (bind ?kept (create$))
  (loop-for-count (?k (div (length$ ?all) 4))
    (bind ?s (stretch ?all ?k))
    (if (at-most (max (- (nth$ 1 ?s) (nth$ 3 ?s)) (- (nth$ 4 ?s) (nth$ 2 ?s))) ?synchrony) then
      (bind ?kept (add-stretch ?kept (nth$ 1 ?s) (nth$ 2 ?s) ?interruption))))
  (loop-for-count (?k (div (length$ ?kept) 4))
    (bind ?start (nth$ 1 (stretch ?kept ?k)))
    (bind ?end (nth$ 2 (stretch ?kept ?k)))
    (if (within (- ?end ?start) ?lasting) then
      (bind ?parts (create$))
      (loop-for-count (?number ?size)
        (bind ?parts (create$ ?parts (send (shortlist part ?number) all-in ?start ?end))))
      (new-match ?rule ?start ?end ?parts))))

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
  ?turn <- (turn rule ?name)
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
  ?turn <- (turn rule ?name)
  ?rule <- (rule (name ?name) (level pattern) (lasting $?lasting))
  =>
  (retract ?turn)
  (foreach ?span (candidates longest-first choice 1)
    (if (and (within (fact-slot-value ?span length) ?lasting) (not (any-used (steps-of ?span)))) then
      (foreach ?step (steps-of ?span) (use ?step))
      (new-match ?rule (start-of ?span) (end-of ?span) ?span))))
