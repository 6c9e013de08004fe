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
