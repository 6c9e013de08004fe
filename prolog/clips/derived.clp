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
