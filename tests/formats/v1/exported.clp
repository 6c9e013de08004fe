;;; A tcon knowledge base for CLIPS 6.4, format 1. Load it, (reset), assert intervals such as
;;;     (interval (name "pause") (start 0) (end 12.5))
;;; then (run), and read the match facts. Below stand the templates, the rules, and then the runtime.

;;; ---- What you assert ------------------------------------------------------------------------------

(deftemplate interval "An input interval, in seconds. Attributes are names and values in turn."
  (slot name (type STRING) (default ?NONE))
  (slot start (type NUMBER) (default ?NONE))
  (slot end (type NUMBER) (default ?NONE))
  (slot recording (type STRING))
  (slot channel (type STRING))
  (multislot attributes (type STRING NUMBER))
  (slot id (default-dynamic (gensym*))))

(deftemplate sample "The value of one feature or channel at one time."
  (slot time (type NUMBER))
  (slot feature (type STRING) (default ?NONE))
  (slot value (type STRING NUMBER) (default ?NONE))
  (slot recording (type STRING)))

;;; ---- What the rules assert ------------------------------------------------------------------------

(deftemplate match "A match, in seconds. Its parts are matches; its attributes hold its fuzzy variables."
  (slot recording (type STRING))
  (slot level (allowed-values succession event sequence pattern))
  (slot name (type STRING))
  (slot start (type NUMBER))
  (slot end (type NUMBER))
  (multislot attributes)
  (multislot parts)
  (slot copy (default 1)))    ; numbers matches that are alike in all else

(deftemplate state "The primitive pattern of an aspect, or its tacet, to which the samples of a time belong."
  (slot recording (type STRING))
  (slot time (type NUMBER))
  (slot aspect (type STRING))
  (slot name (type STRING)))

;;; ---- What describes the knowledge base ------------------------------------------------------------
;;; Lengths of time are microseconds, so 2.5e6 is 2.5 seconds. An end of a pair of bounds may be open.

(deftemplate feature "How tcon computes a feature. CLIPS does not."
  (slot name) (slot label (default "")) (slot source) (multislot operations))

(deftemplate aspect "The filters with which tcon turns states into successions. CLIPS does not."
  (slot name) (slot label (default "")) (slot transient) (slot shortest))

(deftemplate rule "A primitive pattern, event, sequence or temporal pattern."
  (slot name)
  (slot level)
  (slot label (default ""))
  (slot aspect)
  (slot size (default 1))
  (multislot lasting (default open open))
  (slot synchrony (default open))
  (slot interruption (default 0))
  (slot silence (default 0)))

(deftemplate step "A step of a sequence: the gap before it, how often it is taken, and how far apart."
  (slot rule) (slot number) (multislot gap) (multislot times (default 1 1)) (multislot apart))

(deftemplate fuzzy-variable "An input if it has a measure, else an output."
  (slot name) (slot label (default "")) (slot subject)
  (slot measure) (slot part) (slot otherwise) (multislot range))

(deftemplate fuzzy-set
  (slot variable) (slot name) (slot shape) (multislot parameters))

;;; ---- What the rules work with ---------------------------------------------------------------------

(deftemplate span "An interval or a match of the recording in hand, in microseconds."
  (slot name) (slot level (default succession)) (slot channel (default ""))
  (slot start) (slot end) (slot length)
  (multislot attributes) (multislot variables) (multislot parts) (slot match)
  (slot id (default-dynamic (gensym*))))

(deftemplate offer "A span that an alternative, by rank, accepts for a role such as step 2 or part 1."
  (slot role) (slot number) (slot rank) (slot span))

(deftemplate holds "A primitive pattern whose conditions are met; the lowest rank of an aspect wins."
  (slot recording) (slot time) (slot aspect) (slot rank) (slot name))

(deftemplate vote "What a fuzzy rule concludes about a span: a set or a number."
  (slot span) (slot rule) (slot value) (slot strength))

;;; The rules call these functions, which the runtime below them defines.

(deffunction attribute (?span ?name))
(deffunction compare (?x ?operator ?y))
(deffunction between (?x ?low ?high))
(deffunction related (?span ?kind ?name ?tolerance))
(deffunction offer (?span ?role ?number ?rank))
(deffunction is (?span ?variable ?set))
(deffunction is-not (?span ?variable ?set))

;;; ---- The rules ----------------------------------------------------------------------------------------

;; # Invented rules, from which exported-iso.pl and exported.clp were made.

;; An aspect is a 'airflow'.
(deffacts aspect:airflow
  (aspect (name "airflow")))

;; A primitive pattern is a 'still' of 'airflow' labelled 'no airflow'
;; if 'volume' in [0, 0.1].
(deffacts primitive-pattern:still
  (rule (name "still") (label "no airflow") (level succession) (aspect "airflow")))
(defrule primitive-pattern:still
  (sample (recording ?r) (time ?t) (feature "volume") (value ?v1))
  (test (between ?v1 0 0.1))
  =>
  (assert (holds (recording ?r) (time ?t) (aspect "airflow") (rank 1) (name "still"))))

;; A primitive pattern is a 'weak' of 'airflow'
;; if 'volume' at most 0.5.
(deffacts primitive-pattern:weak
  (rule (name "weak") (level succession) (aspect "airflow")))
(defrule primitive-pattern:weak
  (sample (recording ?r) (time ?t) (feature "volume") (value ?v1))
  (test (compare ?v1 <= 0.5))
  =>
  (assert (holds (recording ?r) (time ?t) (aspect "airflow") (rank 2) (name "weak"))))
(defrule tacet:airflow
  (sample (recording ?r) (time ?t) (feature "volume") (value ?v1))
  =>
  (assert (holds (recording ?r) (time ?t) (aspect "airflow") (rank 3) (name "tacets"))))

;; An event is a 'pause' [10 sec, 2 min]
;; if 'still'.
(deffacts event:pause
  (rule (name "pause") (level event) (lasting 10e6 120e6) (size 1)))
(defrule event:pause/part-1
  (tcon-turn rule "pause")
  ?span <- (span (name "still"))
  =>
  (offer ?span part 1 1))

;; A sequence is a 'apnea'
;; if 'pause'
;;    followed after [0 sec, 30 sec] by 'desaturation' with 'drop' at least 3.
(deffacts sequence:apnea
  (rule (name "apnea") (level sequence))
  (step (rule "apnea") (number 1))
  (step (rule "apnea") (number 2) (gap 0 30e6)))
(defrule sequence:apnea/step-1
  (tcon-turn rule "apnea")
  ?span <- (span (name "pause"))
  =>
  (offer ?span step 1 1))
(defrule sequence:apnea/step-2
  (tcon-turn rule "apnea")
  ?span <- (span (name "desaturation"))
  (test (compare (attribute ?span "drop") >= 3))
  =>
  (offer ?span step 2 1))

;; A temporal pattern is a 'disturbance'
;; if 'apnea'.
(deffacts temporal-pattern:disturbance
  (rule (name "disturbance") (level pattern)))
(defrule temporal-pattern:disturbance/choice-1
  (tcon-turn rule "disturbance")
  ?span <- (span (name "apnea"))
  =>
  (offer ?span choice 1 1))

;; A fuzzy variable is a 'depth' of 'apnea' measuring 'drop' of 'desaturation'
;; where 'small' falls from 3 to 7
;;    and 'large' rises from 3 to 7.
(deffacts fuzzy-variable:depth
  (fuzzy-variable (name "depth") (subject "apnea") (measure "drop") (part "desaturation"))
  (fuzzy-set (variable "depth") (name "small") (shape falling) (parameters 3 7))
  (fuzzy-set (variable "depth") (name "large") (shape rising) (parameters 3 7)))

;; A fuzzy variable is a 'severity' of 'apnea'.
(deffacts fuzzy-variable:severity
  (fuzzy-variable (name "severity") (subject "apnea")))

;; A fuzzy rule is a 'mild'
;; if 'depth' is 'small'
;; then 'severity' = 1.
(defrule fuzzy-rule:mild
  (tcon-turn variable "severity")
  ?span <- (span (name "apnea"))
  =>
  (assert (vote (span ?span) (rule "mild") (value 1)
                (strength (is ?span "depth" "small")))))

;; A fuzzy rule is a 'severe'
;; if 'depth' is 'large'
;; then 'severity' = 3.
(defrule fuzzy-rule:severe
  (tcon-turn variable "severity")
  ?span <- (span (name "apnea"))
  =>
  (assert (vote (span ?span) (rule "severe") (value 3)
                (strength (is ?span "depth" "large")))))

(deffacts schedule
  (tcon-format 1)
  (tcon-tacets given)
  (tcon-plan
    rule "pause"
    rule "apnea"
    variable "depth"
    variable "severity"
    rule "disturbance"))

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

;;; ---- Runtime: shortlists, which find spans by their times -----------------------------------------

(defclass SHORTLIST "Spans by start, and how far they reach up to each. An instant reaches one microsecond."
  (is-a USER) (pattern-match non-reactive) (multislot spans) (multislot reaches))

(deffunction new-shortlist "Of spans or offers, in order. To append costs a copy, so it is done in batches."
  (?name ?items)
  (bind ?spans (bind ?reaches (bind ?new-spans (bind ?new-reaches (create$)))))
  (foreach ?item ?items
    (bind ?span (if (eq (fact-relation ?item) offer) then (fact-slot-value ?item span) else ?item))
    (if (= ?item-index 1) then (bind ?reach (end-of ?span)))
    (bind ?reach (max ?reach (end-of ?span) (+ (start-of ?span) 1)))
    (bind ?new-spans ?new-spans ?span)
    (bind ?new-reaches ?new-reaches ?reach)
    (if (= (mod ?item-index 200) 0) then
      (bind ?spans ?spans ?new-spans)
      (bind ?reaches ?reaches ?new-reaches)
      (bind ?new-spans (bind ?new-reaches (create$)))))
  (make-instance ?name of SHORTLIST (spans ?spans ?new-spans) (reaches ?reaches ?new-reaches)))

(deffunction ordered (?name ?order ?role ?number)
  (new-shortlist ?name (sort ?order (find-all-facts ((?o offer)) (and (eq ?o:role ?role) (= ?o:number ?number))))))

(deffunction shortlist "The spans on offer for a role." (?role ?number)
  (bind ?name (symbol-to-instance-name (sym-cat ?role - ?number)))
  (if (instance-existp ?name) then ?name else (ordered ?name shortest-first ?role ?number)))

(deffunction starts-later (?a ?b) (> (start-of ?a) (start-of ?b)))

(deffunction all-named (?label)
  (bind ?name (key (str-cat named- ?label ".")))
  (if (instance-existp ?name) then ?name
   else (new-shortlist ?name (sort starts-later (find-all-facts ((?s span)) (eq ?s:name ?label))))))

(defmessage-handler SHORTLIST at (?k) (nth$ ?k ?self:spans))

(defmessage-handler SHORTLIST starting-from "The place of the first span that starts at a time or later."
  (?time)
  (bind ?low 1)
  (bind ?high (+ (length$ ?self:spans) 1))
  (while (< ?low ?high)
    (bind ?middle (div (+ ?low ?high) 2))
    (if (< (start-of (nth$ ?middle ?self:spans)) ?time) then (bind ?low (+ ?middle 1)) else (bind ?high ?middle)))
  ?low)

(defmessage-handler SHORTLIST any-in (?start ?end)
  (and (< ?start ?end)
       (> (bind ?k (- (send ?self starting-from ?end) 1)) 0)
       (> (nth$ ?k ?self:reaches) ?start)))

(defmessage-handler SHORTLIST all-in (?start ?end)
  (bind ?found (create$))
  (bind ?k (- (send ?self starting-from ?end) 1))
  (while (and (> ?k 0) (> (nth$ ?k ?self:reaches) ?start))
    (bind ?span (nth$ ?k ?self:spans))
    (if (> (end-of ?span) ?start) then (bind ?found ?span ?found))
    (bind ?k (- ?k 1)))
  ?found)

(defmessage-handler SHORTLIST any-other "That starts from c1 to c2, and ends from d1 to d2."
  (?own ?c1 ?c2 ?d1 ?d2)
  (bind ?k (- (send ?self starting-from (+ (min ?c2 ?d2) 1)) 1))
  (while (and (> ?k 0) (>= (start-of (bind ?span (nth$ ?k ?self:spans))) ?c1) (>= (nth$ ?k ?self:reaches) ?d1))
    (if (and (neq ?span ?own) (<= ?d1 (end-of ?span) ?d2)) then (return TRUE))
    (bind ?k (- ?k 1)))
  FALSE)

(deffunction related "Whether a span stands in one of Allen's relations to another of a name."
  (?span ?kind ?name ?tolerance)
  (bind ?t (integer ?tolerance))
  (bind ?a- (- (start-of ?span) ?t)) (bind ?a+ (+ (start-of ?span) ?t))
  (bind ?b- (- (end-of ?span) ?t)) (bind ?b+ (+ (end-of ?span) ?t))
  (bind ?before-a (- ?a- 1)) (bind ?after-a (+ ?a+ 1)) (bind ?before-b (- ?b- 1)) (bind ?after-b (+ ?b+ 1))
  (bind ?late 4000000000000000000)
  (bind ?early (- 0 ?late))
  (bind ?others (all-named ?name))
  (switch ?kind
    (case before        then (send ?others any-other ?span ?after-b ?late     ?early   ?late))
    (case meets         then (send ?others any-other ?span ?b-      ?b+       ?early   ?late))
    (case overlaps      then (send ?others any-other ?span ?after-a ?before-b ?after-b ?late))
    (case starts        then (send ?others any-other ?span ?a-      ?a+       ?after-b ?late))
    (case during        then (send ?others any-other ?span ?early   ?before-a ?after-b ?late))
    (case finishes      then (send ?others any-other ?span ?early   ?before-a ?b-      ?b+))
    (case equals        then (send ?others any-other ?span ?a-      ?a+       ?b-      ?b+))
    (case after         then (send ?others any-other ?span ?early   ?late     ?early   ?before-a))
    (case met-by        then (send ?others any-other ?span ?early   ?late     ?a-      ?a+))
    (case overlapped-by then (send ?others any-other ?span ?early   ?before-a ?after-a ?before-b))
    (case started-by    then (send ?others any-other ?span ?a-      ?a+       ?early   ?before-b))
    (case contains      then (send ?others any-other ?span ?after-a ?late     ?early   ?before-b))
    (case finished-by   then (send ?others any-other ?span ?after-a ?late     ?b-      ?b+))
    (case inside        then (send ?others any-other ?span ?early   ?a+       ?b-      ?late))
    (case intersects    then (send ?others any-other ?span ?early   ?before-b ?after-a ?late))))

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
  (foreach ?part (fact-slot-value ?span parts)
    (bind ?found (if (eq (fact-slot-value ?part name) ?name) then ?part else (first-part ?part ?name)))
    (if ?found then (return ?found)))
  FALSE)

(deffunction settle (?span ?variable ?value)
  (modify ?span (variables (fact-slot-value ?span variables) ?variable ?value)))

(defrule measure-input
  (declare (salience -10))
  ?turn <- (tcon-turn variable ?name)
  (fuzzy-variable (name ?name) (subject ?subject) (measure ?measure&~nil) (part ?part) (otherwise ?otherwise))
  =>
  (retract ?turn)
  (foreach ?span (find-all-facts ((?s span)) (eq ?s:name ?subject))
    (bind ?source (if (neq ?part nil) then (first-part ?span ?part)))
    (bind ?x (if ?source then (attribute ?source ?measure)
              else (if (eq ?part nil) then (measured ?span ?measure))))
    (settle ?span ?name (if (numberp ?x) then ?x else ?otherwise))))

(defclass BALLOT "The values and strengths, in turn, of the votes on one span." (is-a USER) (multislot votes))

(deffunction ballot (?span)
  (bind ?name (symbol-to-instance-name (sym-cat ballot- (fact-index ?span))))
  (if (instance-existp ?name) then ?name else (make-instance ?name of BALLOT)))

(defrule count-vote
  ?vote <- (vote (span ?span) (value ?value) (strength ?strength))
  =>
  (retract ?vote)
  (if (> ?strength 0) then (slot-insert$ (ballot ?span) votes 1 ?value ?strength)))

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
  (foreach ?span (find-all-facts ((?s span)) (eq ?s:name ?subject))
    (bind ?votes (send (ballot ?span) get-votes))
    (if (stringp (nth$ 1 ?votes)) then (bind ?votes (outline ?name ?votes (nth$ 1 ?range) (nth$ 2 ?range))))
    (settle ?span ?name (weighted-mean ?votes))))

;;; ---- Runtime: the states of samples ---------------------------------------------------------------

(defrule first-that-holds
  (declare (salience -10))
  (logical
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name "tacets"))
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name ?name) (rank ?rank))
    (not (holds (recording ?recording) (time ?time) (aspect ?aspect) (rank ?other&:(< ?other ?rank)))))
  =>
  (assert (state (recording ?recording) (time ?time) (aspect ?aspect) (name ?name))))

;;; ---- Runtime: one recording at a time, and in it one rule at a time -------------------------------

(defrule notice-interval
  (interval (recording ?recording) (name ?name) (start ?start) (end ?end) (id ?id)
            (channel ?) (attributes $?))
  =>
  (if (< ?end ?start) then
    (printout stderr "The interval " ?name " at " ?start " ends before it starts, and is left out." crlf))
  (assert (tcon-noticed ?id ?recording) (tcon-changed ?recording)))

(defrule notice-retraction
  ?noticed <- (tcon-noticed ?id ?recording)
  (not (interval (id ?id) (recording ?recording)))
  =>
  (retract ?noticed)
  (assert (tcon-changed ?recording)))

(deffunction new-span (?name ?channel ?start ?end $?attributes)
  (assert (span (name ?name) (channel ?channel) (start ?start) (end ?end)
                (length (- ?end ?start)) (attributes ?attributes))))

(deffunction add-tacets "A span wherever a channel is silent between the first and the last time." ()
  (bind ?spans (find-all-facts ((?s span)) TRUE))
  (if (= (length$ ?spans) 0) then (return))
  (bind ?channels (create$))
  (bind ?last (end-of (nth$ 1 ?spans)))
  (foreach ?span ?spans
    (bind ?last (max ?last (end-of ?span)))
    (bind ?channel (fact-slot-value ?span channel))
    (if (not (member$ ?channel ?channels)) then (bind ?channels (create$ ?channels ?channel))))
  (bind ?spans (sort starts-later ?spans))
  (foreach ?channel ?channels
    (bind ?reach (start-of (nth$ 1 ?spans)))
    (foreach ?span ?spans
      (if (eq (fact-slot-value ?span channel) ?channel) then
        (if (< ?reach (start-of ?span)) then (new-span "tacets" ?channel ?reach (start-of ?span)))
        (bind ?reach (max ?reach (end-of ?span)))))
    (if (< ?reach ?last) then (new-span "tacets" ?channel ?reach ?last))))

(defrule open-recording
  (declare (salience -30))
  ?changed <- (tcon-changed ?recording)
  (not (tcon-to-do $?))
  (tcon-plan $?turns)
  (tcon-tacets ?tacets)
  =>
  (retract ?changed)
  (bind ?ruled (create$))
  (do-for-all-facts ((?r rule)) (neq ?r:level succession) (bind ?ruled (create$ ?ruled ?r:name)))
  (do-for-all-facts ((?i interval))
    (and (eq ?i:recording ?recording) (<= ?i:start ?i:end) (not (member$ ?i:name ?ruled)))
    (new-span ?i:name ?i:channel (round (* ?i:start 1e6)) (round (* ?i:end 1e6)) ?i:attributes))
  (if (and (eq ?tacets derived) (not (any-factp ((?i interval)) (eq ?i:name "tacets")))) then (add-tacets))
  (assert (tcon-to-do ?recording ?turns)))

(deffunction retract-all "In one call: within a loop, CLIPS would look through its garbage at every step." (?facts)
  (if (> (length$ ?facts) 0) then (retract (expand$ ?facts))))

(deffunction tidy ()
  (bind ?instances (find-all-instances ((?i ATTEMPT PART SHORTLIST OFFERED USED BALLOT)) TRUE))
  (if (> (length$ ?instances) 0) then (unmake-instance (expand$ ?instances)))
  (retract-all (find-all-facts ((?o offer)) TRUE)))

(defrule next-turn
  (declare (salience -20))
  ?to-do <- (tcon-to-do ?recording ?kind ?name $?rest)
  =>
  (retract ?to-do)
  (tidy)
  (assert (tcon-to-do ?recording ?rest) (tcon-turn ?kind ?name)))

(deffunction publish "A match that stands from an earlier run is kept, so no rule fires on it twice."
  (?recording ?span)
  (bind ?variables (fact-slot-value ?span variables))
  (bind ?present (create$))
  (foreach ?value ?variables
    (if (numberp ?value) then (bind ?present (create$ ?present (nth$ (- ?value-index 1) ?variables) ?value))))
  (bind ?parts (create$))
  (foreach ?part (fact-slot-value ?span parts) (bind ?parts (create$ ?parts (fact-slot-value ?part match))))
  (bind ?copy 0)
  (bind ?match FALSE)
  (while (or (not ?match) (used ?match))
    (bind ?copy (+ ?copy 1))
    (bind ?match
      (assert (match (recording ?recording) (level (fact-slot-value ?span level))
                     (name (fact-slot-value ?span name))
                     (start (/ (start-of ?span) 1e6)) (end (/ (end-of ?span) 1e6))
                     (attributes ?present (fact-slot-value ?span attributes)) (parts ?parts) (copy ?copy)))))
  (use ?match)
  ?match)

(defrule close-recording
  (declare (salience -20))
  ?to-do <- (tcon-to-do ?recording)
  =>
  (retract ?to-do)
  (tidy)
  (bind ?spans (find-all-facts ((?s span)) TRUE))
  (foreach ?span ?spans
    (bind ?match (publish ?recording ?span))
    (modify ?span (match ?match) (parts)))
  (retract-all (create$ ?spans (find-all-facts ((?m match)) (and (eq ?m:recording ?recording) (not (used ?m))))))
  (tidy))
