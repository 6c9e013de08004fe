;;; A tcon knowledge base for CLIPS 6.4, format 2. Load it, (reset), assert intervals such as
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
  (slot name) (slot level) (slot label (default "")) (slot aspect))

(deftemplate fuzzy-variable "An input if it has a measure, else an output."
  (slot name) (slot label (default "")) (slot subject)
  (slot measure) (slot part) (slot otherwise) (multislot range))

(deftemplate fuzzy-set
  (slot variable) (slot name) (slot shape) (multislot parameters))

;;; ---- What the rules work with ---------------------------------------------------------------------

(deftemplate tcon-new "A span that is not yet a match fact." (slot name) (slot span))

(deftemplate holds "A primitive pattern whose conditions are met; the lowest rank of an aspect wins."
  (slot recording) (slot time) (slot aspect) (slot rank) (slot name))

(deftemplate vote "What a fuzzy rule concludes about a span: a set or a number."
  (slot span) (slot rule) (slot value) (slot strength))

(defclass STEP "A step of a sequence. One that takes nothing is the absence after the last."
  (is-a USER) (pattern-match non-reactive)
  (slot takes) (multislot times (default 1 1))
  (multislot gap (default open open)) (multislot apart)    ; bounds, then perhaps next and from-start
  (slot without) (slot for (default 0)) (slot in-full (default FALSE))
  (multislot tests) (multislot without-tests) (slot remembered (default FALSE))
  (slot number) (slot following))

;;; The rules call these functions, which the runtime below them defines. Most take and give streams.

(deffunction named (?name))                         (deffunction anything-but (?rows $?labels))
(deffunction either ($?streams))                    (deffunction lasting (?stream ?low ?high))
(deffunction having (?stream $?tests))              (deffunction value-of (?name))
(deffunction related (?stream ?kind ?others ?time)) (deffunction unrelated (?stream ?kind ?others ?time))
(deffunction beside (?stream ?aspects ?names))      (deffunction the-recording ())
(deffunction moved (?stream ?from ?a ?to ?b))       (deffunction cut (?stream ?side ?others))
(deffunction burst (?label ?count ?stream ?time))   (deffunction quorum (?label ?count $?streams))
(deffunction tally (?label ?measure ?attribute ?stream ?window $?tests))
(deffunction bindings (?keys ?pairs ?names))        (deffunction entered (?binding))
(deffunction agreeing (?name))                      (deffunction swapped (?name))
(deffunction match-event (?lasting ?synchrony ?interruption $?parts))
(deffunction match-state (?lasting ?interruption ?on ?off))
(deffunction match-sequence (?lasting ?rows $?steps))
(deffunction match-pattern (?lasting ?stream))
(deffunction compare (?x ?operator ?y))             (deffunction between (?x ?low ?high))
(deffunction is (?span ?variable ?set))             (deffunction is-not (?span ?variable ?set))

;;; ---- The rules ----------------------------------------------------------------------------------------

;; # Rules for a CLIPS export of format version 2. They are invented.

;; An event is a 'running' for each 'machine'
;; from 'start' until 'stop'.
(deffacts event:running
  (rule (name "running") (level event)))
(defrule event:running
  (tcon-turn rule "running")
  =>
  (foreach ?binding (bindings (create$ "machine") FALSE (create$ "start" "stop"))
    (if (entered ?binding) then
      (match-state (create$ open open) 0
        (agreeing "start")
        (agreeing "stop")))))

;; An event is a 'unguarded' for each 'machine'
;; if 'running' except while 'guard'.
(deffacts event:unguarded
  (rule (name "unguarded") (level event)))
(defrule event:unguarded
  (tcon-turn rule "unguarded")
  =>
  (foreach ?binding (bindings (create$ "machine") FALSE (create$ "running" "guard"))
    (if (entered ?binding) then
      (match-event (create$ open open) open 0
        (cut (agreeing "running") outside (agreeing "guard"))))))

;; A sequence is a 'ignored' for each 'machine'
;; if 'alarm' with 'priority' at least 2
;;    followed by no 'reset' for a full 30 sec.
(deffacts sequence:ignored
  (rule (name "ignored") (level sequence)))
(defrule sequence:ignored
  (tcon-turn rule "ignored")
  =>
  (foreach ?binding (bindings (create$ "machine") FALSE (create$ "alarm" "reset"))
    (if (entered ?binding) then
      (match-sequence (create$ open open) nil
        (make-instance of STEP (takes (having (agreeing "alarm") "priority" >= 2)))
        (make-instance of STEP (without (agreeing "reset")) (for 30e6) (in-full TRUE))))))

(deffacts schedule
  (tcon-format 2)
  (tcon-tacets unused)
  (tcon-all-rows TRUE)
  (tcon-span open open)
  (tcon-plan
    rule "running"
    rule "ignored"
    rule "unguarded"))

;;; ---- Runtime: spans and their attributes ----------------------------------------------------------

(defglobal
  ?*late* = 4000000000000000000  ?*early* = -4000000000000000000  ?*far* = 2000000000000000000
  ?*pass* = 0        ; counts the rounds of matching; each takes in all that has changed since the last
  ?*serial* = 0
  ?*recording* = nil ; the RECORDING in hand
  ?*rule* = ""       ; the name of the rule in hand
  ?*binding* = nil)  ; the BINDING in hand, if that rule has keys

(deffunction serial () (bind ?*serial* (+ ?*serial* 1)))

(deffunction key "An instance name for any text. Two colons would name a module." (?text)
  (symbol-to-instance-name (sym-cat (str-replace (str-replace ?text "%" "%25") ":" "%3A"))))

(deffunction the "The instance of a name, made if it is new." (?class ?name)
  (if (not (instance-existp ?name)) then (make-instance ?name of ?class))
  (instance-address ?name))

(defclass RECORDING (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (serial))) (slot label) (slot start) (multislot channels)
  (slot reshaped (default 0)))    ; the last pass in which a label first came on a channel, or left it

(defclass SPAN "An interval or a match, in microseconds. It lasts while some stream holds it."
  (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (serial))) (slot recording (default-dynamic ?*recording*))
  (slot label) (slot level (default derived)) (slot start) (slot end) (slot channel (default ""))
  (multislot attributes) (multislot variables) (multislot votes) (multislot parts)
  (slot row)                          ; an input's place among those asserted
  (slot original)                     ; what a moved or cut span was made of
  (slot instant (default ?*early*))   ; the latest instant among it and its parts, at any depth
  (slot holders (default 0)) (multislot users) (slot match))

(defmessage-handler SPAN init after ()
  (if (= ?self:start ?self:end) then (bind ?self:instant ?self:start))
  (foreach ?part ?self:parts (bind ?self:instant (max ?self:instant (send ?part get-instant))))
  (if (neq ?self:level derived) then (assert (tcon-new (name ?self:label) (span ?self)))))

(defmessage-handler SPAN held (?change)
  (if (= (bind ?self:holders (+ ?self:holders ?change)) 0) then (assert (tcon-released ?self))))

(deffunction start-of (?x) (send ?x get-start))
(deffunction end-of (?x) (send ?x get-end))
(deffunction root-of (?span) (if (eq (send ?span get-original) nil) then ?span else (send ?span get-original)))

(deffunction ids "Text that names spans." ($?spans)
  (bind ?text "")
  (foreach ?span ?spans (bind ?text (str-cat ?text / (send ?span get-id))))
  ?text)

;;; A span is named by what it is, so one that is found again is the same span.

(deffunction nameless (?label ?start ?end)
  (bind ?name (sym-cat (send ?*recording* get-id) / ?label / ?start / ?end))
  (if (not (instance-existp ?name)) then (make-instance ?name of SPAN (label ?label) (start ?start) (end ?end)))
  (instance-address ?name))

(deffunction with-times (?span ?start ?end)
  (bind ?root (root-of ?span))
  (if (eq (send ?root get-label) the-recording) then (return (nameless the-recording ?start ?end)))
  (if (and (= ?start (start-of ?root)) (= ?end (end-of ?root))) then (return ?root))
  (bind ?name (sym-cat of (ids ?root) / ?start / ?end))
  (if (not (instance-existp ?name)) then
    (make-instance ?name of SPAN (label (send ?root get-label)) (start ?start) (end ?end) (original ?root) (parts ?root)))
  (instance-address ?name))

(deffunction new-match "One that belongs in a rule's stream." (?stream ?level ?start ?end $?parts)
  (bind ?name (sym-cat (send ?stream get-id) / ?start / ?end (ids ?parts)))
  (if (not (instance-existp ?name)) then
    (make-instance ?name of SPAN (label ?*rule*) (level ?level) (start ?start) (end ?end) (parts ?parts)
                   (attributes (if (eq ?*binding* nil) then (create$) else (send ?*binding* get-pairs)))))
  (instance-address ?name))

(deffunction use "A span serves one match of a rule." (?span ?stream)
  (send ?span put-users (send ?span get-users) ?stream))
(deffunction free (?span ?stream) (send ?span put-users (delete-member$ (send ?span get-users) ?stream)))
(deffunction used (?span ?stream) (member$ ?stream (send ?span get-users)))

(deffunction lower (?bound) (if (eq ?bound open) then (- 0 ?*far*) else (round ?bound)))
(deffunction upper (?bound) (if (eq ?bound open) then ?*far* else (round ?bound)))
(deffunction within (?length $?bounds) (<= (lower (nth$ 1 ?bounds)) ?length (upper (nth$ 2 ?bounds))))

(deffunction lookup "The value after a name in names and values, or FALSE." (?name ?pairs)
  (loop-for-count (?k (div (length$ ?pairs) 2))
    (if (eq (nth$ (- (* 2 ?k) 1) ?pairs) ?name) then (return (nth$ (* 2 ?k) ?pairs))))
  FALSE)

(deffunction attribute (?span ?name))

(deffunction measured "An attribute as it is before the span's own fuzzy variables." (?span ?name)
  (if (eq ?name "duration") then (return (/ (- (end-of ?span) (start-of ?span)) 1e6)))
  (bind ?value (lookup ?name (send ?span get-attributes)))
  (if ?value then (return ?value))
  (foreach ?part (send ?span get-parts)
    (bind ?value (attribute ?part ?name))
    (if (neq ?value nil) then (return ?value)))
  nil)

(deffunction attribute "A number, a text, or nil if absent." (?span ?name)
  (bind ?value (lookup ?name (send ?span get-variables)))
  (if ?value then ?value else (measured ?span ?name)))

(deffunction compare "Texts compare by = and <>. Numbers that differ only by rounding are equal, as their decimals are."
  (?x ?operator ?y)
  (if (and (numberp ?x) (numberp ?y)) then
    (bind ?margin (min (* 1e-9 (abs ?y)) 1e-7))
    (return (funcall ?operator (if (<= (- ?y ?margin) ?x (+ ?y ?margin)) then ?y else ?x) ?y)))
  (and (stringp ?x) (stringp ?y) (eq ?operator (if (eq ?x ?y) then = else <>))))

(deffunction between (?x ?low ?high) (and (compare ?x >= ?low) (compare ?x <= ?high)))

;;; ---- Runtime: streams -----------------------------------------------------------------------------
;;; A stream lists spans by start, then end, and knows the earliest start that has changed in this pass.
;;; An operator keeps its result in a stream of its own, and writes again only the part that can have changed:
;;; (reopen), (write) for each span, (close-off). So one more fact costs no more after many than after few.

(defclass ENTRY "Longer is the nearest earlier entry that ends later. A note breaks ties."
  (is-a USER) (pattern-match non-reactive)
  (slot span) (slot start) (slot end) (slot note (default 0)) (slot previous) (slot next) (slot longer))

(defclass STREAM "Its head is an entry before all others. A mirror gets and loses the same spans."
  (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (serial))) (slot last) (slot finger) (slot cursor) (slot mirror)
  (slot pass (default 0)) (slot changed) (slot differs) (slot unlinked (default ?*late*)))

(defglobal
  ?*place* = ""      ; names the rule, recording and binding in hand
  ?*owned* = 0       ; the streams that its operators have asked for
  ?*afresh* = FALSE) ; whether they must take every input as changed

(defmessage-handler STREAM init after ()
  (bind ?self:last (instance-address (make-instance of ENTRY (start -9000000000000000000) (end 9000000000000000000))))
  (bind ?self:finger ?self:last))

(deffunction is-head (?entry) (eq (send ?entry get-previous) nil))

(deffunction own-stream "Operators run in the same order in every pass, so each gets the stream that it had." ()
  (the STREAM (sym-cat ?*place* + (bind ?*owned* (+ ?*owned* 1)))))

(deffunction stream-of "What an instance, such as a recording, holds under a name." (?owner ?name)
  (the STREAM (key (str-cat (send ?owner get-id) (if (stringp ?name) then = else -) ?name "."))))

(deffunction named "The stream of a label or a rule. The symbol rows names all input." (?name) (stream-of ?*recording* ?name))

(defmessage-handler STREAM touch (?time)
  (bind ?self:changed (if (= ?self:pass ?*pass*) then (min ?self:changed ?time) else ?time))
  (bind ?self:differs ?self:changed)
  (bind ?self:pass ?*pass*)
  (bind ?self:unlinked (min ?self:unlinked ?time)))

(deffunction changed "The earliest start that has changed in any of the streams." ($?streams)
  (bind ?time (if ?*afresh* then ?*early* else ?*late*))
  (foreach ?stream ?streams
    (if (= (send ?stream get-pass) ?*pass*) then (bind ?time (min ?time (send ?stream get-changed)))))
  ?time)

(deffunction differs "As changed, but of a recording that only grew or shrank, the earlier of its ends." (?stream)
  (if (and (not ?*afresh*) (= (send ?stream get-pass) ?*pass*)) then (send ?stream get-differs) else (changed ?stream)))

(defmessage-handler STREAM before "The last entry that starts before a time. The search begins where the last one ended."
  (?time)
  (bind ?entry ?self:last)
  (if (< (bind ?latest (send ?entry get-start)) ?time) then (return ?entry))
  (if (< (abs (- (float ?time) (send ?self:finger get-start))) (- ?latest ?time)) then (bind ?entry ?self:finger))
  (while (>= (send ?entry get-start) ?time) (bind ?entry (send ?entry get-previous)))
  (while (< (send (bind ?next (send ?entry get-next)) get-start) ?time) (bind ?entry ?next))
  (bind ?self:finger (if (is-head ?entry) then ?next else ?entry))
  ?entry)

(deffunction starting "The first entry that starts at a time or later, or nil." (?stream ?time)
  (send (send ?stream before ?time) get-next))

(defmessage-handler STREAM add (?span ?start ?end ?note)
  (bind ?previous (send ?self before (+ ?start 1)))
  (while (and (= (send ?previous get-start) ?start)
              (or (> (end-of ?previous) ?end) (and (= (end-of ?previous) ?end) (> (send ?previous get-note) ?note))))
    (bind ?previous (send ?previous get-previous)))
  (bind ?next (send ?previous get-next))
  (bind ?entry (instance-address (make-instance of ENTRY (span ?span) (start ?start) (end ?end) (note ?note)
                                                (previous ?previous) (next ?next))))
  (send ?previous put-next ?entry)
  (if (eq ?next nil) then (bind ?self:last ?entry) else (send ?next put-previous ?entry))
  (send ?self touch ?start)
  (if (neq ?span nil) then (send ?span held 1))
  (if (neq ?self:mirror nil) then (send ?self:mirror add ?span ?start ?end 0)))

(deffunction entry-of "Or FALSE." (?stream ?span)
  (bind ?entry (send ?stream before (+ (start-of ?span) 1)))
  (while (= (start-of ?entry) (start-of ?span))
    (if (eq (send ?entry get-span) ?span) then (return ?entry))
    (bind ?entry (send ?entry get-previous)))
  FALSE)

(defmessage-handler STREAM drop (?entry)
  (bind ?previous (send ?entry get-previous))
  (send ?previous put-next (bind ?next (send ?entry get-next)))
  (if (eq ?next nil) then (bind ?self:last ?previous) else (send ?next put-previous ?previous))
  (if (eq ?self:finger ?entry) then (bind ?self:finger ?previous))
  (send ?self touch (start-of ?entry))
  (if (neq (bind ?span (send ?entry get-span)) nil) then (send ?span held -1))
  (if (neq ?self:mirror nil) then (send ?self:mirror drop (entry-of ?self:mirror ?span)))
  (unmake-instance ?entry))

(deffunction reopen "What is written next takes the place of all that starts at a time or later." (?stream ?time)
  (send ?stream put-cursor (send ?stream before ?time)))

(deffunction close-off (?stream)
  (while (neq (send ?stream get-last) (send ?stream get-cursor)) (send ?stream drop (send ?stream get-last)))
  ?stream)

(defmessage-handler STREAM write "What stands there already is no change. A span counts once." (?span ?start ?end ?note)
  (bind ?next (send ?self:cursor get-next))
  (if (and (neq ?next nil) (eq (send ?next get-span) ?span) (= (start-of ?next) ?start) (= (end-of ?next) ?end)) then
    (return (bind ?self:cursor ?next)))
  (close-off ?self)
  (if (or (eq ?span nil) (> ?start (start-of ?self:last)) (not (entry-of ?self ?span))) then
    (send ?self add ?span ?start ?end ?note))
  (bind ?self:cursor ?self:last))

(deffunction write (?stream ?span) (send ?stream write ?span (start-of ?span) (end-of ?span) 0))
(deffunction write-times (?stream ?start ?end) (send ?stream write nil ?start ?end 0))

;;; ---- Runtime: finding the spans that reach a time, past any number that do not --------------------

(deffunction reaching "This entry or the nearest earlier one that ends at a time or later; else the head." (?entry ?time)
  (while (< (send ?entry get-end) ?time) (bind ?entry (send ?entry get-longer)))
  ?entry)

(defmessage-handler STREAM linked-before "As before, with every entry's longer one up to date." (?time)
  (if (< ?self:unlinked ?*late*) then
    (bind ?entry (send ?self before ?self:unlinked))
    (while (neq (bind ?next (send ?entry get-next)) nil)
      (send ?next put-longer (reaching ?entry (+ (end-of ?next) 1)))
      (bind ?entry ?next))
    (bind ?self:unlinked ?*late*))
  (send ?self before ?time))

(deffunction reach "The latest end of what starts before a time." (?stream ?time)
  (bind ?reach ?*early*)
  (bind ?entry (send ?stream linked-before ?time))
  (while (not (is-head ?entry)) (bind ?reach (end-of ?entry)) (bind ?entry (send ?entry get-longer)))
  ?reach)

(deffunction restart "The earliest start of what reaches a time, or that time." (?stream ?time)
  (bind ?start ?time)
  (bind ?entry (send ?stream linked-before ?time))
  (while (not (is-head (bind ?entry (reaching ?entry ?time))))
    (bind ?start (start-of ?entry))
    (bind ?entry (send ?entry get-previous)))
  ?start)

(deffunction spans "Those that reach one time and start before another. To prepend costs a copy, so it is done in batches."
  (?stream ?from ?to)
  (bind ?all (bind ?batch (create$)))
  (bind ?entry (send ?stream linked-before ?to))
  (while (not (is-head (bind ?entry (reaching ?entry ?from))))
    (if (= (length$ (bind ?batch (send ?entry get-span) ?batch)) 200) then (bind ?all ?batch ?all) (bind ?batch (create$)))
    (bind ?entry (send ?entry get-previous)))
  (create$ ?batch ?all))

(defclass WALKER "Goes through the stretches in which a stream holds. After the last, start is nil."
  (is-a USER) (pattern-match non-reactive) (slot entry) (slot until) (slot start) (slot end))

(defmessage-handler WALKER extend ()
  (while (and (neq ?self:entry nil) (<= (bind ?start (start-of ?self:entry)) ?self:until))
    (if (< ?start (bind ?end (end-of ?self:entry))) then
      (if (eq ?self:start nil) then (bind ?self:start ?start) (bind ?self:end ?end))
      (if (> ?start ?self:end) then (break))
      (bind ?self:end (max ?self:end ?end)))
    (bind ?self:entry (send ?self:entry get-next)))
  (neq ?self:start nil))

(defmessage-handler WALKER advance () (bind ?self:start nil) (send ?self extend))

(deffunction walker "At the first stretch that reaches a time. If that began earlier, it seems to begin just before."
  (?stream ?from ?until)
  (bind ?reach (reach ?stream ?from))
  (bind ?walker (instance-address (make-instance of WALKER (entry (starting ?stream ?from)) (until ?until)
    (start (if (and (>= ?reach ?from) (> ?reach ?*early*)) then (- ?from 1) else nil)) (end ?reach))))
  (send ?walker extend)
  ?walker)

;;; ---- Runtime: alternatives and filters ------------------------------------------------------------

(deffunction merge "Ties go as the streams are listed, or else in the order of the input." (?out ?from ?as-listed $?streams)
  (if (= ?from ?*late*) then (return ?out))
  (reopen ?out ?from)
  (foreach ?stream ?streams
    (bind ?entry (starting ?stream ?from))
    (while (neq ?entry nil)
      (bind ?span (send ?entry get-span))
      (bind ?order (if ?as-listed then 0 else (if (eq (send ?span get-row) nil) then (send ?span get-id) else (send ?span get-row))))
      (send ?out write ?span (start-of ?entry) (end-of ?entry) ?order)
      (bind ?entry (send ?entry get-next))))
  (close-off ?out))

(deffunction either ($?streams) (merge (own-stream) (changed ?streams) TRUE ?streams))

(deffunction filtered (?stream ?from ?test $?arguments)
  (bind ?out (own-stream))
  (if (= ?from ?*late*) then (return ?out))
  (reopen ?out ?from)
  (bind ?entry (starting ?stream ?from))
  (while (neq ?entry nil)
    (if (funcall ?test (send ?entry get-span) ?arguments) then (write ?out (send ?entry get-span)))
    (bind ?entry (send ?entry get-next)))
  (close-off ?out))

(deffunction lasts (?span ?bounds) (within (- (end-of ?span) (start-of ?span)) ?bounds))
(deffunction lasting (?stream ?low ?high) (filtered ?stream (changed ?stream) lasts ?low ?high))

(deffunction is-row (?span) (and (neq (send ?span get-row) nil) (neq (send ?span get-label) "tacets")))
(deffunction is-row-but (?span ?labels) (and (is-row ?span) (not (member$ (send ?span get-label) ?labels))))
(deffunction anything-but (?rows $?labels) (filtered ?rows (changed ?rows) is-row-but ?labels))

(deffunction value-of "In a test, a symbol stands for another attribute." (?name) (sym-cat ?name))

(deffunction has "Each test is an attribute, an operator and a value." (?span ?tests)
  (loop-for-count (?k (div (length$ ?tests) 3))
    (if (symbolp (bind ?value (nth$ (* 3 ?k) ?tests))) then (bind ?value (attribute ?span (str-cat ?value))))
    (if (not (compare (attribute ?span (nth$ (- (* 3 ?k) 2) ?tests)) (nth$ (- (* 3 ?k) 1) ?tests) ?value)) then
      (return FALSE)))
  TRUE)

(deffunction having (?stream $?tests) (filtered ?stream (changed ?stream) has ?tests))

(defclass CENSUS "How many rows of a label a recording has on a channel."
  (is-a USER) (pattern-match non-reactive) (slot count (default 0)))

(deffunction census (?name ?channel)
  (the CENSUS (key (str-cat (send ?*recording* get-id) / (str-length ?name) / ?name / ?channel "."))))

(deffunction is-on (?span ?channels) (member$ (send ?span get-channel) ?channels))

(deffunction beside "The tacets of some aspects, and of the channels that have some labels." (?stream ?aspects ?names)
  (bind ?channels (create$ "" ?aspects))
  (foreach ?channel (send ?*recording* get-channels)
    (foreach ?name ?names (if (> (send (census ?name ?channel) get-count) 0) then (bind ?channels ?channels ?channel))))
  (filtered ?stream (if (= (send ?*recording* get-reshaped) ?*pass*) then ?*early* else (changed ?stream)) is-on ?channels))

;;; ---- Runtime: relations ---------------------------------------------------------------------------

(deffunction any-other "That starts from c1 to c2, and ends from d1 to d2." (?stream ?own ?c1 ?c2 ?d1 ?d2)
  (bind ?entry (send ?stream linked-before (+ (min ?c2 ?d2) 1)))
  (while (>= (start-of (bind ?entry (reaching ?entry ?d1))) ?c1)
    (if (and (neq (send ?entry get-span) ?own) (<= (end-of ?entry) ?d2)) then (return TRUE))
    (bind ?entry (send ?entry get-previous)))
  FALSE)

(deffunction relates "Whether a span stands in one of Allen's relations to another." (?span ?kind ?others ?t)
  (bind ?a- (- (start-of ?span) ?t)) (bind ?a+ (+ (start-of ?span) ?t))
  (bind ?b- (- (end-of ?span) ?t)) (bind ?b+ (+ (end-of ?span) ?t))
  (bind ?before-a (- ?a- 1)) (bind ?after-a (+ ?a+ 1)) (bind ?before-b (- ?b- 1)) (bind ?after-b (+ ?b+ 1))
  (switch ?kind
    (case before        then (any-other ?others ?span ?after-b  ?*late*   ?*early* ?*late*))
    (case meets         then (any-other ?others ?span ?b-       ?b+       ?*early* ?*late*))
    (case overlaps      then (any-other ?others ?span ?after-a  ?before-b ?after-b ?*late*))
    (case starts        then (any-other ?others ?span ?a-       ?a+       ?after-b ?*late*))
    (case during        then (any-other ?others ?span ?*early*  ?before-a ?after-b ?*late*))
    (case finishes      then (any-other ?others ?span ?*early*  ?before-a ?b-      ?b+))
    (case equals        then (any-other ?others ?span ?a-       ?a+       ?b-      ?b+))
    (case after         then (any-other ?others ?span ?*early*  ?*late*   ?*early* ?before-a))
    (case met-by        then (any-other ?others ?span ?*early*  ?*late*   ?a-      ?a+))
    (case overlapped-by then (any-other ?others ?span ?*early*  ?before-a ?after-a ?before-b))
    (case started-by    then (any-other ?others ?span ?a-       ?a+       ?*early* ?before-b))
    (case contains      then (any-other ?others ?span ?after-a  ?*late*   ?*early* ?before-b))
    (case finished-by   then (any-other ?others ?span ?after-a  ?*late*   ?b-      ?b+))
    (case inside        then (any-other ?others ?span ?*early*  ?a+       ?b-      ?*late*))
    (case intersects    then (any-other ?others ?span ?*early*  ?before-b ?after-a ?*late*))))

(deffunction answers (?span ?question)
  (eq (nth$ 1 ?question) (relates ?span (expand$ (rest$ ?question)))))

(deffunction by-relation (?stream ?wanted ?kind ?others ?time)
  (bind ?from (changed ?others))
  (if (< ?from ?*late*) then
    ;; Only before looks past a span's end, and there the last other that stays settles all that end earlier.
    (if (eq ?kind before) then (bind ?from (max ?*early* (start-of (send ?others before ?from)))))
    (bind ?from (restart ?stream (- ?from (* 2 (round ?time))))))
  (filtered ?stream (min ?from (changed ?stream)) answers ?wanted ?kind ?others (round ?time)))

(deffunction related (?stream ?kind ?others ?time) (by-relation ?stream TRUE ?kind ?others ?time))
(deffunction unrelated (?stream ?kind ?others ?time) (by-relation ?stream FALSE ?kind ?others ?time))

;;; ---- Runtime: intervals that are made from others -------------------------------------------------

(defglobal
  ?*stated* = (create$ open open) ; the recording's span, as the rules state it
  ?*void* = FALSE                 ; the binding in hand has lost its rows
  ?*waiting* = FALSE)             ; what was matched for it may change as time passes

(deffunction clock "A stream of the recording alone: from its first start to its latest end." ()
  (bind ?out (own-stream))
  (bind ?old (send ?out get-last))
  (bind ?had (if (is-head ?old) then (create$) else (create$ (start-of ?old) (end-of ?old))))
  (reopen ?out ?*early*)
  (if (or ?*void* (is-head (send (bind ?rows (named rows)) get-last))) then (return (close-off ?out)))
  (bind ?start (min (upper (nth$ 1 ?*stated*)) (send ?*recording* get-start)))
  (bind ?end (max (lower (nth$ 2 ?*stated*)) (reach ?rows ?*late*)))
  (write ?out (nameless the-recording ?start ?end))
  (if (eq (nth$ 1 ?had) ?start) then (send ?out put-differs (min ?end (nth$ 2 ?had))))
  (close-off ?out))

(deffunction now (?clock) (end-of (send ?clock get-last)))

(deffunction the-recording () (bind ?*waiting* TRUE) (clock))

(deffunction edge (?span ?which) (if (eq ?which start) then (start-of ?span) else (end-of ?span)))

(deffunction moved "Each span from one of its edges plus a, to one plus b." (?stream ?from ?a ?to ?b)
  (bind ?out (own-stream))
  (if (= (bind ?time (changed ?stream)) ?*late*) then (return ?out))
  (reopen ?out (+ ?time (round ?a)))
  (foreach ?span (spans ?stream ?time ?*late*)
    (bind ?start (+ (edge ?span ?from) (round ?a)))
    (bind ?end (+ (edge ?span ?to) (round ?b)))
    (if (and (>= (edge ?span ?from) ?time) (<= ?start ?end)) then (write ?out (with-times ?span ?start ?end))))
  (close-off ?out))

(deffunction write-piece (?out ?span ?from ?start ?end)
  (if (and (<= ?from ?start) (< ?start ?end)) then (write ?out (with-times ?span ?start ?end))))

(deffunction cut "The pieces of each span that are inside, or outside, the others." (?stream ?side ?others)
  (bind ?out (own-stream))
  (if (= (bind ?time (min (differs ?stream) (changed ?others))) ?*late*) then (return ?out))
  (reopen ?out (bind ?from (restart ?out ?time)))
  (foreach ?span (spans ?stream ?from ?*late*)
    (bind ?start (max (start-of ?span) (- ?from 1)))
    (bind ?end (end-of ?span))
    (if (= ?start ?end) then
      (if (eq (eq ?side inside) (> (reach ?others (+ ?end 1)) ?end)) then (write ?out ?span))
     else
      (bind ?walker (walker ?others ?start ?end))
      (while (neq (start-of ?walker) nil)
        (if (eq ?side inside)
         then (write-piece ?out ?span ?from (max ?start (start-of ?walker)) (min ?end (end-of ?walker)))
         else (write-piece ?out ?span ?from ?start (start-of ?walker)))
        (bind ?start (end-of ?walker))
        (send ?walker advance))
      (if (eq ?side outside) then (write-piece ?out ?span ?from ?start ?end))
      (unmake-instance ?walker)))
  (close-off ?out))

(deffunction close-groups "From the first to the latest end of any count spans in a row that start within a time."
  (?count ?stream ?window)
  (bind ?out (own-stream))
  (if (= (bind ?time (changed ?stream)) ?*late*) then (return ?out))
  (reopen ?out (- ?time ?window))
  (bind ?first (bind ?last (starting ?stream (- ?time ?window))))
  (loop-for-count (- ?count 1) (if (eq ?last nil) then (break)) (bind ?last (send ?last get-next)))
  (while (neq ?last nil)
    (if (<= (- (start-of ?last) (start-of ?first)) ?window) then
      (bind ?end (end-of (bind ?entry ?first)))
      (while (neq ?entry ?last) (bind ?end (max ?end (end-of (bind ?entry (send ?entry get-next))))))
      (write-times ?out (start-of ?first) ?end))
    (bind ?first (send ?first get-next))
    (bind ?last (send ?last get-next)))
  (close-off ?out))

(deffunction burst (?label ?count ?stream ?time)
  (bind ?groups (close-groups ?count ?stream (round ?time)))
  (bind ?out (own-stream))
  (if (= (bind ?time (changed ?groups)) ?*late*) then (return ?out))
  (reopen ?out (bind ?start (restart ?out ?time)))
  (bind ?end (if (< ?start ?time) then (reach ?groups ?time) else nil))
  (bind ?entry (starting ?groups ?time))
  (while (neq ?entry nil)
    (if (or (eq ?end nil) (> (start-of ?entry) ?end)) then
      (if (neq ?end nil) then (write ?out (nameless ?label ?start ?end)))
      (bind ?end (bind ?start (start-of ?entry))))
    (bind ?end (max ?end (end-of ?entry)))
    (bind ?entry (send ?entry get-next)))
  (if (neq ?end nil) then (write ?out (nameless ?label ?start ?end)))
  (close-off ?out))

;;; A sweep goes through edges: entries at a time, whose end is 1 where a value comes and -1 where it goes.

(deffunction passes "Each test is an operator and a number." (?x ?tests)
  (loop-for-count (?k (div (length$ ?tests) 2))
    (if (not (compare ?x (nth$ (- (* 2 ?k) 1) ?tests) (nth$ (* 2 ?k) ?tests))) then (return FALSE)))
  TRUE)

(deffunction sweep "Write again where the measure passes, between first and last. The edges begin just before the time."
  (?out ?label ?time ?edges ?first ?last ?measure $?tests)
  (reopen ?out (bind ?earlier (restart ?out ?time)))
  (bind ?count (bind ?units (bind ?billionths 0)))    ; sums of integers do not drift
  (bind ?start nil)
  (bind ?entry (starting ?edges (- ?time 1)))
  (while (neq ?entry nil)
    (bind ?at (start-of ?entry))
    (bind ?value (send ?entry get-note))
    (bind ?count (+ ?count (end-of ?entry)))
    (bind ?units (+ ?units (* (end-of ?entry) (integer ?value))))
    (bind ?billionths (+ ?billionths (* (end-of ?entry) (round (* 1e9 (- ?value (integer ?value)))))))
    (bind ?entry (send ?entry get-next))
    (if (or (eq ?entry nil) (> (start-of ?entry) ?at)) then
      (bind ?sum (+ ?units (/ ?billionths 1e9)))
      (if (and (<= ?first ?at) (< ?at ?last)
               (if (eq ?measure mean) then (and (> ?count 0) (passes (/ ?sum ?count) ?tests)) else (passes ?sum ?tests)))
       then (if (eq ?start nil) then (bind ?start (if (< ?at ?time) then ?earlier else ?at)))
       else (if (neq ?start nil) then (write ?out (nameless ?label ?start ?at)))
            (bind ?start nil))))
  (reopen ?edges (- ?time 1))
  (close-off ?edges)
  (close-off ?out))

(deffunction quorum (?label ?count $?streams)
  (bind ?out (own-stream))
  (bind ?edges (own-stream))
  (if (= (bind ?time (changed ?streams)) ?*late*) then (return ?out))
  (foreach ?stream ?streams
    (bind ?walker (walker ?stream ?time ?*late*))
    (while (neq (start-of ?walker) nil)
      (send ?edges add nil (start-of ?walker) 1 1)
      (send ?edges add nil (end-of ?walker) -1 1)
      (send ?walker advance))
    (unmake-instance ?walker))
  (sweep ?out ?label ?time ?edges (- ?time 1) ?*late* count >= ?count))

(deffunction tally "Over the spans that hold, or with a window those that started within it."
  (?label ?measure ?attribute ?stream ?window $?tests)
  (bind ?out (own-stream))
  (bind ?edges (own-stream))
  (bind ?window (round ?window))
  (bind ?time (changed ?stream))
  (bind ?first (- ?*early* 1))
  (bind ?last ?*late*)
  (if (and (neq ?measure mean) (passes 0 ?tests)) then    ; it holds with nothing there, but only within the recording
    (bind ?time (min ?time (differs (bind ?clock (the-recording)))))
    (bind ?first (+ (start-of (send ?clock get-last)) ?window))
    (bind ?last (if (is-head (send ?clock get-last)) then ?*early* else (now ?clock))))
  (if (= ?time ?*late*) then (return ?out))
  (if (< ?*early* ?last ?*late*) then
    (foreach ?at (create$ ?first ?last) (send ?edges add nil (max ?at (- ?time 1)) 0 0)))
  (bind ?spans (spans ?stream (- ?time ?window) ?*late*))
  (foreach ?sign (create$ 1 -1)
    (foreach ?span ?spans
      (bind ?value (if (eq ?measure count) then 1 else (attribute ?span ?attribute)))
      (bind ?at (if (> ?sign 0) then (start-of ?span) else (if (> ?window 0) then (+ (start-of ?span) ?window) else (end-of ?span))))
      (if (numberp ?value) then (send ?edges add nil (max ?at (- ?time 1)) ?sign ?value))))
  (sweep ?out ?label ?time ?edges ?first ?last ?measure ?tests))

;;; ---- Runtime: events, states and temporal patterns ------------------------------------------------

(deffunction rule-stream "Where the matches of the rule in hand go." ()
  (if (eq ?*binding* nil) then (return (named ?*rule*)))
  (send (bind ?out (own-stream)) put-mirror (named ?*rule*))
  ?out)

(deffunction write-event "Stretches keeps it even if its length is out of bounds, for it may yet change."
  (?out ?stretches ?lasting ?start ?end ?streams)
  (if (eq ?start nil) then (return))
  (write-times ?stretches ?start ?end)
  (if (within (- ?end ?start) ?lasting) then
    (bind ?parts (create$))
    (foreach ?stream ?streams
      (foreach ?span (spans ?stream (+ ?start 1) ?end)
        (if (< (start-of ?span) (end-of ?span)) then (bind ?parts ?parts ?span))))
    (write ?out (new-match ?out event ?start ?end ?parts))))

(deffunction match-event "The parts advance together; from and to are the match that is growing."
  (?lasting ?synchrony ?interruption $?parts)
  (bind ?out (rule-stream))
  (bind ?stretches (own-stream))
  (bind ?overlaps (own-stream))    ; where all parts hold, in step or not
  (if (= (bind ?time (changed ?parts)) ?*late*) then (return))
  (bind ?slack (if (eq ?synchrony open) then 0 else (round ?synchrony)))
  (bind ?time (restart ?stretches (- (restart ?overlaps (- ?time ?slack)) (round ?interruption))))
  (foreach ?stream (create$ ?out ?stretches ?overlaps) (reopen ?stream ?time))
  (bind ?walkers (create$))
  (bind ?more TRUE)
  (foreach ?part ?parts
    (bind ?walkers ?walkers (bind ?walker (walker ?part (- ?time ?slack) ?*late*)))
    (if (eq (start-of ?walker) nil) then (bind ?more FALSE)))
  (bind ?from (bind ?to nil))
  (while ?more
    (bind ?ending (nth$ 1 ?walkers))
    (bind ?start (bind ?earliest (start-of ?ending)))
    (bind ?end (bind ?latest (end-of ?ending)))
    (foreach ?walker ?walkers
      (bind ?start (max ?start (start-of ?walker)))
      (bind ?earliest (min ?earliest (start-of ?walker)))
      (bind ?latest (max ?latest (end-of ?walker)))
      (if (< (end-of ?walker) ?end) then (bind ?ending ?walker) (bind ?end (end-of ?walker))))
    (if (and (<= ?time ?start) (< ?start ?end)) then
      (if (neq ?synchrony open) then (write-times ?overlaps ?start ?end))
      (if (or (eq ?synchrony open) (<= (max (- ?start ?earliest) (- ?latest ?end)) ?slack)) then
        (if (or (eq ?from nil) (> (- ?start ?to) (round ?interruption))) then
          (write-event ?out ?stretches ?lasting ?from ?to ?parts)
          (bind ?from ?start))
        (bind ?to ?end)))
    (bind ?more (send ?ending advance)))
  (write-event ?out ?stretches ?lasting ?from ?to ?parts)
  (unmake-instance (expand$ ?walkers))
  (foreach ?stream (create$ ?out ?stretches ?overlaps) (close-off ?stream)))

(deffunction next-switch "The first span from a time on with which none of the opposite starts, or nil."
  (?stream ?opposite ?time)
  (while (neq (bind ?entry (starting ?stream ?time)) nil)
    (bind ?time (+ (start-of ?entry) 1))
    (if (< (start-of (send ?opposite before ?time)) (start-of ?entry)) then (return (send ?entry get-span))))
  nil)

(deffunction match-state (?lasting ?interruption ?on ?off)
  (bind ?out (rule-stream))
  (bind ?stretches (own-stream))    ; one that is still on has no end here
  (bind ?clock (clock))
  (if (< (bind ?time (min (changed ?on ?off) (differs ?clock))) ?*late*) then
    (bind ?time (restart ?stretches (- ?time (round ?interruption))))
    (reopen ?out ?time)
    (reopen ?stretches ?time)
    (bind ?ons (bind ?offs (create$)))
    (bind ?switch (next-switch ?on ?off ?time))
    (while (neq ?switch nil)
      (bind ?ons ?ons ?switch)
      (if (eq (bind ?switch (next-switch ?off ?on (start-of ?switch))) nil)
       then (bind ?end (max (now ?clock) (start-of (nth$ (length$ ?ons) ?ons))))
       else (bind ?offs ?offs ?switch)
            (bind ?switch (next-switch ?on ?off (bind ?end (start-of ?switch)))))
      (if (or (eq ?switch nil) (> (- (start-of ?switch) ?end) (round ?interruption))) then
        (bind ?start (start-of (nth$ 1 ?ons)))
        (write-times ?stretches ?start (if (> (length$ ?ons) (length$ ?offs)) then ?*late* else ?end))
        (if (within (- ?end ?start) ?lasting) then (write ?out (new-match ?out event ?start ?end ?ons ?offs)))
        (bind ?ons (bind ?offs (create$)))))
    (close-off ?out)
    (close-off ?stretches))
  (if (= (reach ?stretches ?*late*) ?*late*) then (bind ?*waiting* TRUE)))

(deffunction steps-of (?span)
  (switch (send ?span get-level)
    (case pattern then (steps-of (nth$ 1 (send ?span get-parts))))
    (case sequence then (send ?span get-parts))
    (default (create$ ?span))))

(deffunction take-back "Reopen a rule's matches, and free what they used." (?out ?time)
  (bind ?entry (send (reopen ?out ?time) get-next))
  (while (neq ?entry nil)
    (foreach ?step (steps-of (send ?entry get-span)) (free ?step ?out))
    (bind ?entry (send ?entry get-next))))

(deffunction any-used (?spans ?stream)
  (foreach ?span ?spans (if (used ?span ?stream) then (return TRUE)))
  FALSE)

(deffunction match-pattern "Of those that start together, the longest goes first." (?lasting ?stream)
  (bind ?out (rule-stream))
  (if (= (bind ?time (changed ?stream)) ?*late*) then (return))
  (take-back ?out ?time)
  (bind ?entry (starting ?stream ?time))
  (while (neq ?entry nil)
    (bind ?start (start-of ?entry))
    (bind ?ordered (create$))
    (bind ?end nil)
    (while (and (neq ?entry nil) (= (start-of ?entry) ?start))
      (bind ?place (if (eq (end-of ?entry) ?end) then (+ ?place 1) else 1))
      (bind ?end (end-of ?entry))
      (bind ?ordered (insert$ ?ordered ?place (send ?entry get-span)))
      (bind ?entry (send ?entry get-next)))
    (foreach ?span ?ordered
      (if (and (lasts ?span ?lasting) (not (any-used (steps-of ?span) ?out))) then
        (foreach ?step (steps-of ?span) (use ?step ?out))
        (write ?out (new-match ?out pattern ?start (end-of ?span) ?span)))))
  (close-off ?out))

;;; ---- Runtime: sequences ---------------------------------------------------------------------------
;;; A depth-first search from each first span. It is made again only if something changes within the time
;;; that it looked at. An attempt is named by all that its future depends on, so none is made twice.

(defglobal
  ?*out* = nil  ?*rows* = nil  ?*shortest* = 0  ?*longest* = 0  ?*now* = 0
  ?*absences* = FALSE ; whether the sequence in hand has any
  ?*horizon* = 0)     ; nothing that starts later has a bearing on the search in hand

(deffunction look-to (?time) (bind ?*horizon* (max ?*horizon* ?time)))

(defclass ATTEMPT "The step has been taken count times, last of all."
  (is-a USER) (pattern-match non-reactive)
  (slot parent) (slot step) (slot count) (slot last) (slot start) (slot end)
  (multislot ties)       ; the spans taken that start with the last, or hold an instant no earlier
  (multislot memory)     ; the number and the last span of each step that a later one tests against
  (multislot gap) (slot entry) (slot limit) (slot row))

(deffunction attempt "A new attempt, or FALSE." (?parent ?step ?count ?last ?start ?end ?ties ?memory)
  (bind ?name (sym-cat (if (eq ?step nil) then done else (send ?step get-number)) / ?count / ?end /
                       (if (= ?*longest* ?*far*) then any else ?start) (ids ?last) (ids ?ties) "+"))
  (foreach ?x ?memory (bind ?name (sym-cat ?name (if (numberp ?x) then ?x else (ids ?x)) -)))
  (if (and (<= (- ?end ?start) ?*longest*) (not (instance-existp ?name))) then
    (instance-address (make-instance ?name of ATTEMPT (parent ?parent) (step ?step) (count ?count) (last ?last)
                                     (start ?start) (end ?end) (ties ?ties) (memory ?memory)))))

(deffunction earlier-row (?a ?b)
  (if (<> (start-of ?a) (start-of ?b)) then (return (< (start-of ?a) (start-of ?b))))
  (if (<> (end-of ?a) (end-of ?b)) then (< (end-of ?a) (end-of ?b)) else (< (send ?a get-row) (send ?b get-row))))

(deffunction row-after "Or nil." (?span)
  (bind ?entry (starting ?*rows* (edge ?span (if (is-row ?span) then start else end))))
  (while (neq ?entry nil)
    (bind ?row (send ?entry get-span))
    (if (and (is-row ?row) (if (is-row ?span) then (earlier-row ?span ?row) else (> (end-of ?row) (end-of ?span)))) then
      (return ?row))
    (bind ?entry (send ?entry get-next)))
  nil)

(defmessage-handler ATTEMPT init after ()
  (if (or (eq ?self:step nil) (eq (send ?self:step get-takes) nil)
          (>= ?self:count (upper (nth$ 2 (send ?self:step get-times))))) then (return))
  (bind ?self:gap (send ?self:step (if (> ?self:count 0) then get-apart else get-gap)))
  (bind ?origin (edge ?self:last (if (member$ from-start ?self:gap) then start else end)))
  (bind ?self:limit (min (+ ?origin (upper (nth$ 2 ?self:gap))) (+ ?self:start ?*longest*)))
  (if (and (member$ next ?self:gap) (neq (bind ?self:row (row-after ?self:last)) nil)) then
    (bind ?self:limit (min ?self:limit (start-of ?self:row))))
  (bind ?self:entry (starting (send ?self:step get-takes) (max (start-of ?self:last) (+ ?origin (lower (nth$ 1 ?self:gap)))))))

(defmessage-handler ATTEMPT is-next (?span)
  (if (is-row ?span)
   then (and (or (not (is-row ?self:last)) (earlier-row ?self:last ?span))
             (or (eq ?self:row nil) (not (earlier-row ?self:row ?span))))
   else TRUE))

(defmessage-handler ATTEMPT agrees
  "Each test is a label or any, an attribute, an operator, and the earlier step (0 for the last), attribute, factor and offset."
  (?span ?tests)
  (while (> (length$ ?tests) 0)
    (bind ?then (if (= (nth$ 4 ?tests) 0) then ?self:last else (lookup (nth$ 4 ?tests) ?self:memory)))
    (if (and ?then (member$ (nth$ 1 ?tests) (create$ any (send ?span get-label)))) then
      (bind ?value (attribute ?then (nth$ 5 ?tests)))
      (if (or (<> (nth$ 6 ?tests) 1) (<> (nth$ 7 ?tests) 0)) then
        (bind ?value (if (numberp ?value) then (+ (* ?value (nth$ 6 ?tests)) (nth$ 7 ?tests)) else nil)))
      (if (not (compare (attribute ?span (nth$ 2 ?tests)) (nth$ 3 ?tests) ?value)) then (return FALSE)))
    (bind ?tests (subseq$ ?tests 8 (length$ ?tests))))
  TRUE)

(deffunction found-later "Of two spans of one name." (?a ?b)
  (if (neq (send ?a get-row) nil) then (return (> (send ?a get-row) (send ?b get-row))))
  (and (neq (send ?a get-level) derived)
       (if (= (start-of ?a) (start-of ?b)) then (> (send ?a get-id) (send ?b get-id)) else (> (start-of ?a) (start-of ?b)))))

(deffunction excused "Whether spans hold, at any depth, this instant or its like from later in the input." (?instant ?spans)
  (foreach ?span ?spans
    (if (and (>= (send ?span get-instant) (start-of ?instant))
             (or (and (= (start-of ?span) (end-of ?span) (start-of ?instant))
                      (eq (send ?span get-label) (send ?instant get-label))
                      (not (found-later (root-of ?instant) (root-of ?span))))
                 (excused ?instant (send ?span get-parts)))) then (return TRUE)))
  FALSE)

(defmessage-handler ATTEMPT broken "Whether what the step forbids lies between two times." (?from ?to)
  (if (or (<= ?to ?from) (eq (bind ?stream (send ?self:step get-without)) nil)) then (return FALSE))
  (bind ?entry (send ?stream linked-before ?to))
  (while (not (is-head (bind ?entry (reaching ?entry ?from))))
    (bind ?span (send ?entry get-span))
    (if (and (or (> (end-of ?span) ?from) (and (= (start-of ?span) ?from) (not (excused ?span ?self:ties))))
             (send ?self agrees ?span (send ?self:step get-without-tests))) then (return TRUE))
    (bind ?entry (send ?entry get-previous)))
  FALSE)

(deffunction remembering (?step ?span ?memory)
  (if (not (send ?step get-remembered)) then (return ?memory))
  (bind ?number (send ?step get-number))
  (create$ ?number ?span (if (eq (nth$ 1 ?memory) ?number) then (rest$ (rest$ ?memory)) else ?memory)))

(defmessage-handler ATTEMPT take (?span)
  (if (or (used ?span ?*out*) (member$ ?span ?self:ties)
          (and (member$ next ?self:gap) (not (send ?self is-next ?span)))
          (not (send ?self agrees ?span (send ?self:step get-tests)))) then (return FALSE))
  (bind ?times (send ?self:step get-times))
  (bind ?count (+ ?self:count 1))
  (if (eq (nth$ 2 ?times) open) then (bind ?count (min ?count (max 1 (nth$ 1 ?times)))))
  (bind ?ties (create$))
  (bind ?place 1)
  (foreach ?tie ?self:ties
    (if (or (= (start-of ?tie) (start-of ?span)) (and ?*absences* (>= (send ?tie get-instant) (start-of ?span)))) then
      (bind ?ties ?ties ?tie)
      (if (< (send ?tie get-id) (send ?span get-id)) then (bind ?place (+ ?place 1)))))
  (attempt ?self ?self:step ?count ?span ?self:start (max ?self:end (end-of ?span))
           (insert$ ?ties ?place ?span) (remembering ?self:step ?span ?self:memory)))

(defmessage-handler ATTEMPT stays-silent "The absence after the last step." ()
  (look-to (bind ?until (+ ?self:end (round (send ?self:step get-for)))))
  (and (or (not (send ?self:step get-in-full)) (<= ?until ?*now*)) (not (send ?self broken ?self:end ?until))))

(defmessage-handler ATTEMPT advance "Take one more span, else go on to the next step, else go back." ()
  (if (eq ?self:step nil) then (return ?self:parent))
  (while (neq ?self:limit nil)
    (if (or (eq ?self:entry nil) (> (bind ?start (start-of ?self:entry)) ?self:limit)) then
      (look-to ?self:limit)
      (break))
    (look-to ?start)
    (if (send ?self broken (end-of ?self:last) ?start) then (break))
    (bind ?taken (send ?self take (send ?self:entry get-span)))
    (bind ?self:entry (send ?self:entry get-next))
    (if ?taken then (return ?taken)))
  (bind ?self:limit nil)
  (bind ?passed (if (eq (send ?self:step get-takes) nil) then (send ?self stays-silent)
                 else (>= ?self:count (nth$ 1 (send ?self:step get-times)))))
  (if ?passed then
    (bind ?passed (attempt ?self (send ?self:step get-following) 0 ?self:last ?self:start ?self:end ?self:ties ?self:memory)))
  (if ?passed then ?passed else ?self:parent))

(deffunction search "Write the match that begins with a span at a step, if there is one." (?step ?first)
  (bind ?attempt (attempt FALSE ?step 1 ?first (start-of ?first) (end-of ?first) (create$ ?first)
                          (remembering ?step ?first (create$))))
  (while (and ?attempt (or (neq (send ?attempt get-step) nil) (< (- (end-of ?attempt) (start-of ?attempt)) ?*shortest*)))
    (bind ?attempt (send ?attempt advance)))
  (if (not ?attempt) then (return))
  (bind ?parts (create$))
  (bind ?link ?attempt)
  (while ?link
    (if (> (send ?link get-count) 0) then
      (use (send ?link get-last) ?*out*)
      (bind ?parts (send ?link get-last) ?parts))
    (bind ?link (send ?link get-parent)))
  (write ?*out* (new-match ?*out* sequence (start-of ?attempt) (end-of ?attempt) ?parts)))

(deffunction is-hopeless "Whether a step that may wait without limit has nothing to take from a time on." (?step ?time)
  (and (neq ?step nil)
       (or (and (eq (nth$ 2 (send ?step get-gap)) open) (= ?*longest* ?*far*) (> (nth$ 1 (send ?step get-times)) 0)
                (neq (send ?step get-takes) nil) (< (start-of (send (send ?step get-takes) get-last)) ?time))
           (is-hopeless (send ?step get-following) ?time))))

(deffunction search-from "From each first span, by start and then by step." (?time ?tried ?steps)
  (while TRUE
    (if (is-hopeless (send (nth$ 1 ?steps) get-following) ?time) then (return (write-times ?tried ?time ?*late*)))
    (bind ?start ?*late*)
    (foreach ?step ?steps
      (if (neq (bind ?entry (starting (send ?step get-takes) ?time)) nil) then (bind ?start (min ?start (start-of ?entry)))))
    (if (= ?start ?*late*) then (return))
    (bind ?*horizon* ?start)
    (foreach ?step ?steps
      (bind ?entry (starting (send ?step get-takes) ?start))
      (while (and (neq ?entry nil) (= (start-of ?entry) ?start))
        (if (not (used (send ?entry get-span) ?*out*)) then (search ?step (send ?entry get-span)))
        (bind ?entry (send ?entry get-next))))
    (write-times ?tried ?start ?*horizon*)
    (bind ?time (+ ?start 1))))

(deffunction match-sequence "Rows are needed only if a step must be the next." (?lasting ?rows $?given)
  (bind ?steps (create$ ?given))    ; CLIPS 6.4 may free a wildcard parameter that is read within a loop over it
  (bind ?*out* (rule-stream))
  (bind ?tried (own-stream))    ; from each first start to the horizon of its searches
  (bind ?*rows* ?rows)
  (bind ?*shortest* (lower (nth$ 1 ?lasting)))
  (bind ?*longest* (upper (nth$ 2 ?lasting)))
  (bind ?*absences* (bind ?required (bind ?clock FALSE)))
  (bind ?firsts (create$))
  (bind ?time ?*late*)
  (bind ?ahead (if (eq ?rows nil) then ?*late* else (changed ?rows)))    ; the earliest change to what searches look at
  (foreach ?step ?steps
    (send ?step put-number ?step-index)
    (send ?step put-following (nth$ (+ ?step-index 1) ?steps))
    (if (neq (bind ?takes (send ?step get-takes)) nil) then
      (if (not ?required) then (bind ?firsts ?firsts ?step) (bind ?time (min ?time (changed ?takes))))
      (if (or (> ?step-index 1) (neq (nth$ 2 (send ?step get-times)) 1)) then (bind ?ahead (min ?ahead (changed ?takes))))
      (bind ?required (or ?required (> (nth$ 1 (send ?step get-times)) 0))))
    (if (neq (send ?step get-without) nil) then
      (bind ?*absences* TRUE)
      (bind ?ahead (min ?ahead (changed (send ?step get-without)))))
    (if (send ?step get-in-full) then
      (bind ?*now* (now (bind ?clock (clock))))
      (bind ?ahead (min ?ahead (differs ?clock)))))
  (if (< ?ahead ?*late*) then (bind ?time (min ?time (restart ?tried ?ahead))))
  (if (< ?time ?*late*) then
    (take-back ?*out* ?time)
    (reopen ?tried ?time)
    (search-from ?time ?tried ?firsts)
    (close-off ?*out*)
    (close-off ?tried))
  (if (and ?clock (> (reach ?tried ?*late*) ?*now*)) then (bind ?*waiting* TRUE))
  (unmake-instance (expand$ (create$ (find-all-instances ((?a ATTEMPT)) TRUE) ?steps))))

;;; ---- Runtime: keys --------------------------------------------------------------------------------
;;; Each stream that a rule with keys reads is dealt out by the values of those keys. The rule is then matched
;;; for the bindings that got or lost a span, and for those that wait for time to pass.

(defclass BINDING "A value, or nil, for each key. A complete one has no nil."
  (is-a USER) (pattern-match non-reactive)
  (slot id (default-dynamic (serial))) (slot family) (multislot values) (multislot pairs) (slot mark))

(defclass FAMILY "Some keys in a recording, and their complete bindings."
  (is-a USER) (pattern-match non-reactive) (slot id (default-dynamic (serial))) (multislot keys) (multislot members))

(defclass NOTE "What is remembered under a name." (is-a USER) (pattern-match non-reactive) (slot value) (multislot list))

(defglobal ?*outer* = ""  ?*pairs* = FALSE  ?*waiters* = nil)

(deffunction binding (?family ?values)
  (bind ?text "")
  (foreach ?value ?values
    (bind ?text (str-cat ?text / (if (numberp ?value) then (format nil "%.17g" ?value) else (implode$ (create$ ?value))))))
  (bind ?binding (the BINDING (key (str-cat binding- (send ?family get-id) ?text "."))))
  (if (eq (send ?binding get-family) nil) then
    (send ?binding put-family ?family)
    (send ?binding put-values ?values)
    (foreach ?key (send ?family get-keys) (send ?binding put-pairs (send ?binding get-pairs) ?key (nth$ ?key-index ?values)))
    (if (not (member$ nil ?values)) then (send ?family put-members (send ?family get-members) ?binding)))
  ?binding)

(deffunction binding-of (?family ?span)
  (bind ?values (create$))
  (foreach ?key (send ?family get-keys)
    (bind ?value (lookup ?key (send ?span get-attributes)))
    (if (and (eq ?key "channel") (neq (send ?span get-row) nil)) then (bind ?value (send ?span get-channel)))
    (bind ?values ?values (if (and ?value (neq ?value "")) then ?value else nil)))
  (binding ?family ?values))

(deffunction exchanged (?binding)
  (bind ?values (send ?binding get-values))
  (binding (send ?binding get-family) (create$ (nth$ 2 ?values) (nth$ 1 ?values))))

(deffunction is-new "Whether a binding has yet to get a mark; it then gets it." (?binding ?mark)
  (and (neq (send ?binding get-mark) ?mark) (send ?binding put-mark ?mark)))

(deffunction dealt "Deal out what has changed of a name, once in a pass. Return the bindings whose share has changed."
  (?family ?name)
  (bind ?note (the NOTE (sym-cat dealt- (send (bind ?seen (stream-of ?family ?name)) get-id))))
  (if (eq (send ?note get-value) ?*pass*) then (return (send ?note get-list)))
  (bind ?touched (bind ?different (create$)))
  (bind ?mark (serial))
  (if (< (bind ?time (changed (bind ?stream (named ?name)))) ?*late*) then
    (foreach ?source (create$ ?seen ?stream)
      (bind ?entry (starting ?source ?time))
      (while (neq ?entry nil)
        (bind ?share (stream-of (bind ?binding (binding-of ?family (bind ?span (send ?entry get-span)))) ?name))
        (if (is-new ?binding ?mark) then (reopen ?share ?time) (bind ?touched ?touched ?binding))
        (if (and (eq ?source ?stream) (or (stringp ?name) (is-row ?span))) then (write ?share ?span))
        (bind ?entry (send ?entry get-next))))
    (merge ?seen ?time TRUE ?stream))
  (foreach ?binding ?touched
    (if (< (changed (close-off (stream-of ?binding ?name))) ?*late*) then (bind ?different ?different ?binding)))
  (send ?note put-value ?*pass*)
  (send ?note put-list ?different)
  ?different)

(deffunction note-waiting ()
  (if (and ?*waiting* (neq ?*binding* nil)) then (send ?*waiters* put-list (send ?*waiters* get-list) ?*binding*))
  (bind ?*waiting* FALSE))

(deffunction bindings "Those for which the rule in hand, which reads names, must be matched again; then nil."
  (?keys ?pairs ?names)
  (bind ?family (the FAMILY (key (str-cat keys- (send ?*recording* get-id) (implode$ ?keys) "."))))
  (send ?family put-keys ?keys)
  (bind ?*pairs* ?pairs)
  (bind ?*waiters* (the NOTE (sym-cat waiters- (bind ?*outer* ?*place*))))
  (bind ?due (send ?*waiters* get-list))
  (send ?*waiters* put-list)
  ;; All are due if the recording has shrunk or starts at another time, or if a span lacks a key.
  (bind ?before (send ?*waiters* get-value))
  (send ?*waiters* put-value (now (bind ?clock (clock))))
  (bind ?all (or (eq ?before nil) (< (min (differs ?clock) (now ?clock)) ?before) (= (send ?*recording* get-reshaped) ?*pass*)))
  (foreach ?name (create$ rows ?names)
    (foreach ?binding (dealt ?family ?name)
      (if (not (member$ nil (send ?binding get-values))) then (bind ?due ?due ?binding)
       else (bind ?all (or ?all (> ?name-index 1))))))
  (bind ?chosen (create$))
  (bind ?mark (serial))
  (foreach ?binding (if ?all then (send ?family get-members) else ?due)
    (foreach ?each (if ?pairs then (create$ ?binding (exchanged ?binding)) else (create$ ?binding))
      (if (is-new ?each ?mark) then (bind ?chosen ?chosen ?each))))
  (create$ ?chosen nil))

(deffunction has-rows (?binding) (not (is-head (send (stream-of ?binding rows) get-last))))

(deffunction entered "Take a binding in hand. FALSE if there is nothing to do for it." (?binding)
  (note-waiting)
  (bind ?*binding* ?binding)
  (bind ?*afresh* (bind ?*void* FALSE))
  (if (eq ?binding nil) then (return FALSE))
  (bind ?*owned* 0)
  (bind ?note (the NOTE (bind ?*place* (sym-cat ?*outer* / (send ?binding get-id)))))
  (bind ?*void* (not (or (has-rows ?binding) (and ?*pairs* (has-rows (exchanged ?binding))))))
  (bind ?*afresh* (neq ?*void* (neq (send ?note get-value) alive)))
  (send ?note put-value (if ?*void* then nil else alive))
  (or ?*afresh* (not ?*void*)))

(deffunction shared-with "The spans of a name that have, for each key, the binding's value or none." (?binding ?name)
  (bind ?values (send ?binding get-values))
  (bind ?shares (create$))
  (loop-for-count (?choice 0 (if ?*void* then -1 else (- (integer (** 2 (length$ ?values))) 1)))
    (bind ?some ?values)
    (loop-for-count (?k (length$ ?values))
      (if (oddp (div ?choice (integer (** 2 (- ?k 1))))) then (bind ?some (replace$ ?some ?k ?k nil))))
    (bind ?shares ?shares (stream-of (binding (send ?binding get-family) ?some) ?name)))
  (merge (own-stream) (changed ?shares) FALSE ?shares))

(deffunction agreeing (?name) (shared-with ?*binding* ?name))
(deffunction swapped (?name) (shared-with (exchanged ?*binding*) ?name))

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

;;; ---- Runtime: the states of samples ---------------------------------------------------------------

(defrule first-that-holds
  (declare (salience -10))
  (logical
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name "tacets"))
    (holds (recording ?recording) (time ?time) (aspect ?aspect) (name ?name) (rank ?rank))
    (not (holds (recording ?recording) (time ?time) (aspect ?aspect) (rank ?other&:(< ?other ?rank)))))
  =>
  (assert (state (recording ?recording) (time ?time) (aspect ?aspect) (name ?name))))

;;; ---- Runtime: taking in what has changed ----------------------------------------------------------

(defglobal
  ?*tacets* = unused  ; or given, or derived if they are the silences of a table that has none
  ?*given-tacets* = 0
  ?*all-rows* = FALSE) ; whether some rule looks at rows whatever their label

(defrule notice-interval "The fact that it asserts goes when the interval is modified or retracted."
  (logical ?fact <- (interval (recording ?recording) (name ?name) (start ?start) (end ?end)
                              (channel ?channel) (attributes $?attributes)))
  (not (rule (name ?name) (level ~succession)))
  =>
  (if (< ?end ?start) then
    (printout stderr "The interval " ?name " at " ?start " ends before it starts, and is left out." crlf)
   else (assert (tcon-present (serial) (fact-index ?fact) ?recording ?name ?channel
                              (round (* ?start 1e6)) (round (* ?end 1e6)) ?attributes))))

(defrule make-row
  (tcon-present ?id ?row ?recording ?name ?channel ?start ?end $?attributes)
  =>
  (send (bind ?*recording* (the RECORDING (key (str-cat recording- ?recording ".")))) put-label ?recording)
  (bind ?span (instance-address (make-instance of SPAN (id ?id) (label ?name) (level succession) (row ?row)
                                               (channel ?channel) (start ?start) (end ?end) (attributes ?attributes))))
  (assert (tcon-noticed ?id ?span) (tcon-stale)))

(defrule notice-retraction
  ?noticed <- (tcon-noticed ?id ?span)
  (not (tcon-present ?id $?))
  =>
  (retract ?noticed)
  (send ?span put-level (if (= (send ?span get-holders) 0) then withdrawn else succession))
  (assert (tcon-gone ?span) (tcon-stale)))

(deffunction count-row "Keep track of where labels occur, for the tacets." (?name ?channel ?change)
  (if (not (member$ ?channel (send ?*recording* get-channels))) then
    (send ?*recording* put-channels (send ?*recording* get-channels) ?channel))
  (bind ?census (census ?name ?channel))
  (bind ?before (send ?census get-count))
  (if (= 0 (min ?before (send ?census put-count (+ ?before ?change)))) then (send ?*recording* put-reshaped ?*pass*))
  (if (eq ?name "tacets") then (bind ?*given-tacets* (+ ?*given-tacets* ?change))))

(deffunction file-row "Add a row to its streams, or with a change of -1 drop it." (?span ?change)
  (bind ?*recording* (send ?span get-recording))
  (bind ?name (send ?span get-label))
  (bind ?streams (create$ (named (if (and (eq ?name "tacets") (eq ?*tacets* derived)) then given else ?name))))
  (if ?*all-rows* then (bind ?streams ?streams (named rows)))
  (if (neq ?*tacets* unused) then (count-row ?name (send ?span get-channel) ?change))
  (if (eq ?*tacets* derived) then (bind ?streams ?streams (named (sym-cat on- (send ?span get-channel)))))
  (foreach ?stream ?streams
    (if (> ?change 0) then (send ?stream add ?span (start-of ?span) (end-of ?span) (send ?span get-row))
     else (send ?stream drop (entry-of ?stream ?span))))
  (assert (tcon-changed ?*recording*)))

(deffunction retract-all "In one call: within a loop, CLIPS would look through its garbage at every step." (?facts)
  (if (> (length$ ?facts) 0) then (retract (expand$ ?facts))))

(deffunction span-in (?fact) (nth$ 1 (fact-slot-value ?fact implied)))

(deffunction starts-later (?a ?b) (> (start-of (fact-slot-value ?a span)) (start-of (fact-slot-value ?b span))))

(defrule begin-pass
  (declare (salience -30))
  ?stale <- (tcon-stale)
  (tcon-tacets ?tacets)
  (tcon-all-rows ?all-rows)
  (tcon-span $?stated)
  =>
  (retract ?stale)
  (bind ?*pass* (+ ?*pass* 1))
  (bind ?*tacets* ?tacets)
  (bind ?*all-rows* ?all-rows)
  (bind ?*stated* ?stated)
  (bind ?had-tacets (> ?*given-tacets* 0))
  (foreach ?fact (bind ?gone (find-all-facts ((?g tcon-gone)) TRUE))
    (bind ?span (span-in ?fact))
    (if (eq (send ?span get-level) withdrawn) then (assert (tcon-released ?span)) else (file-row ?span -1)))
  (retract-all ?gone)
  (foreach ?new (sort starts-later (find-all-facts ((?n tcon-new)) (neq (send ?n:span get-level) withdrawn)))
    (file-row (fact-slot-value ?new span) 1))
  (if (neq ?had-tacets (> ?*given-tacets* 0)) then
    (do-for-all-instances ((?r RECORDING)) TRUE (send ?r put-reshaped ?*pass*) (assert (tcon-changed (instance-address ?r)))))
  (assert (tcon-passing)))

;;; ---- Runtime: one recording at a time, and in it one rule at a time -------------------------------

(deffunction silences "Where a channel has no row between the recording's first and last time." (?channel ?time)
  (bind ?out (named (sym-cat silent- ?channel)))
  (bind ?rows (named (sym-cat on- ?channel)))
  (reopen ?out (bind ?time (restart ?out ?time)))
  (if (or (> ?*given-tacets* 0) (is-head (send ?rows get-last))) then (return (close-off ?out)))
  (bind ?reach (max (send ?*recording* get-start) (reach ?rows ?time)))
  (bind ?entry (starting ?rows ?time))
  (while TRUE
    (bind ?until (if (eq ?entry nil) then (reach (named rows) ?*late*) else (start-of ?entry)))
    (if (< ?reach ?until) then
      (bind ?name (sym-cat (send ?out get-id) / ?reach / ?until))
      (if (not (instance-existp ?name)) then
        (make-instance ?name of SPAN (label "tacets") (level succession) (channel ?channel) (start ?reach) (end ?until)))
      (write ?out (instance-address ?name)))
    (if (eq ?entry nil) then (break))
    (bind ?reach (max ?reach (end-of ?entry)))
    (bind ?entry (send ?entry get-next)))
  (close-off ?out))

(deffunction derive-tacets ()
  (bind ?time (changed (named rows)))
  (bind ?time (if (= (send ?*recording* get-reshaped) ?*pass*) then ?*early* else (min ?time (reach (named rows) ?time))))
  (bind ?streams (create$ (named given)))
  (foreach ?channel (send ?*recording* get-channels) (bind ?streams ?streams (silences ?channel ?time)))
  (merge (named "tacets") (changed ?streams) TRUE ?streams))

(defrule open-recording
  (declare (salience -22))
  ?changed <- (tcon-changed ?recording)
  (tcon-plan $?turns)
  =>
  (retract ?changed)
  (bind ?*recording* ?recording)
  (bind ?start (send ?recording get-start))
  (if (or (eq ?start nil) (<= (changed (named rows)) ?start)) then
    (bind ?first (starting (named rows) ?*early*))
    (send ?recording put-start (if (eq ?first nil) then nil else (start-of ?first))))
  (if (eq ?*tacets* derived) then (derive-tacets))
  (assert (tcon-to-do ?turns)))

(defrule next-turn
  (declare (salience -20))
  ?to-do <- (tcon-to-do $?turns)
  =>
  (retract ?to-do)
  (if (> (length$ ?turns) 0) then
    (bind ?*rule* (nth$ 2 ?turns))
    (bind ?*place* (sym-cat (send ?*recording* get-id) @ (length$ ?turns)))
    (bind ?*owned* 0)
    (assert (tcon-to-do (subseq$ ?turns 3 (length$ ?turns))) (tcon-turn (nth$ 1 ?turns) ?*rule*))))

(defrule end-turn
  (declare (salience -15))
  ?turn <- (tcon-turn rule ?)
  =>
  (retract ?turn))

;;; ---- Runtime: from spans to match facts -----------------------------------------------------------

(defclass SPARE "A match fact whose span has gone. Unless a new span takes it over, it is retracted."
  (is-a USER) (pattern-match non-reactive) (slot value))

(defclass FORERUNNER "The same, under a name that leaves out its end." (is-a USER) (pattern-match non-reactive) (slot value))

(deffunction match-of "Or FALSE, also if a rule of the user's has retracted it." (?span)
  (if (and (neq (bind ?match (send ?span get-match)) nil) (fact-existp ?match)) then ?match))

(deffunction spare (?match) (symbol-to-instance-name (sym-cat spare- (fact-index ?match))))

(deffunction forerunner (?span)
  (key (str-cat grown- (send (send ?span get-recording) get-id) / (start-of ?span) / (send ?span get-label) /
                (implode$ (send ?span get-attributes)) (send ?span get-channel) ".")))

(deffunction publish "A match that stands from an earlier run is kept, and one that has only grown is modified."
  (?span ?newest)
  (bind ?variables (send ?span get-variables))
  (bind ?attributes (create$))
  (foreach ?value ?variables
    (if (numberp ?value) then (bind ?attributes ?attributes (nth$ (- ?value-index 1) ?variables) ?value)))
  (bind ?attributes ?attributes (send ?span get-attributes))
  (bind ?parts (create$))
  (foreach ?part (send ?span get-parts)
    (if (bind ?match (match-of (root-of ?part))) then (bind ?parts ?parts ?match)))
  (bind ?end (/ (end-of ?span) 1e6))
  (if (and (eq (send ?span get-row) nil) (instance-existp (bind ?name (forerunner ?span)))
           (fact-existp (bind ?match (send ?name get-value))) (instance-existp (spare ?match))
           (eq (fact-slot-value ?match parts) ?parts) (eq (fact-slot-value ?match attributes) ?attributes)
           (bind ?index (fact-index ?match))
           (= ?index (fact-index (bind ?match (modify ?match (end ?end)))))) then
    (unmake-instance (spare ?match))
    (return ?match))
  (bind ?copy 0)
  (while TRUE
    (bind ?match (assert (match (recording (send (send ?span get-recording) get-label)) (level (send ?span get-level))
                                (name (send ?span get-label)) (start (/ (start-of ?span) 1e6)) (end ?end)
                                (attributes ?attributes) (parts ?parts) (copy (bind ?copy (+ ?copy 1))))))
    (if (> (fact-index ?match) ?newest) then (return ?match))
    (if (instance-existp (spare ?match)) then (unmake-instance (spare ?match)) (return ?match))))

(defrule end-pass
  (declare (salience -25))
  ?passing <- (tcon-passing)
  =>
  (bind ?released (find-all-facts ((?r tcon-released)) TRUE))
  (foreach ?fact ?released
    (if (and (= (send (bind ?span (span-in ?fact)) get-holders) 0) (bind ?match (match-of ?span))) then
      (make-instance (spare ?match) of SPARE (value ?match))
      (if (eq (send ?span get-row) nil) then (make-instance (forerunner ?span) of FORERUNNER (value ?match)))))
  (bind ?newest (fact-index (bind ?mark (assert (tcon-publishing)))))
  (foreach ?new (bind ?all-new (find-all-facts ((?n tcon-new)) TRUE))
    (if (> (send (bind ?span (fact-slot-value ?new span)) get-holders) 0) then
      (bind ?newest (max ?newest (fact-index (send ?span put-match (publish ?span ?newest)))))))
  (bind ?dead (create$ (find-all-instances ((?i SPARE FORERUNNER)) TRUE)))
  (bind ?facts (create$))
  (do-for-all-instances ((?s SPARE)) TRUE (bind ?facts ?facts ?s:value))
  (foreach ?fact ?released (if (= (send (bind ?span (span-in ?fact)) get-holders) 0) then (bind ?dead ?dead ?span)))
  (retract-all (create$ ?facts ?all-new ?released ?mark ?passing))
  (if (> (length$ ?dead) 0) then (unmake-instance (expand$ ?dead))))
