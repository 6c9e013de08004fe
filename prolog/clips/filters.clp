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

(deffunction filtered "The test is a function, by the name that it has in an export." (?stream ?from ?test $?arguments)
  (bind ?out (own-stream))
  (if (= ?from ?*late*) then (return ?out))
  (reopen ?out ?from)
  (bind ?entry (starting ?stream ?from))
  (while (neq ?entry nil)
    (if (funcall ?test (send ?entry get-span) ?arguments) then (write ?out (send ?entry get-span)))
    (bind ?entry (send ?entry get-next)))
  (close-off ?out))

(deffunction lasts (?span ?bounds) (within (- (end-of ?span) (start-of ?span)) ?bounds))
(deffunction lasting (?stream ?low ?high) (filtered ?stream (changed ?stream) tcon-lasts ?low ?high))

(deffunction is-row (?span) (and (neq (send ?span get-row) nil) (neq (send ?span get-label) "tacets")))
(deffunction is-row-but (?span ?labels) (and (is-row ?span) (not (member$ (send ?span get-label) ?labels))))
(deffunction anything-but (?rows $?labels) (filtered ?rows (changed ?rows) tcon-is-row-but ?labels))

(deffunction value-of "In a test, a symbol stands for another attribute." (?name) (sym-cat ?name))

(deffunction has "Each test is an attribute, an operator and a value." (?span ?tests)
  (loop-for-count (?k (div (length$ ?tests) 3))
    (if (symbolp (bind ?value (nth$ (* 3 ?k) ?tests))) then (bind ?value (attribute ?span (str-cat ?value))))
    (if (not (compare (attribute ?span (nth$ (- (* 3 ?k) 2) ?tests)) (nth$ (- (* 3 ?k) 1) ?tests) ?value)) then
      (return FALSE)))
  TRUE)

(deffunction having (?stream $?tests) (filtered ?stream (changed ?stream) tcon-has ?tests))

(defclass CENSUS "How many rows of a label a recording has on a channel."
  (is-a USER) (pattern-match non-reactive) (slot count (default 0)))

(deffunction census (?name ?channel)
  (the CENSUS (key (str-cat (send ?*recording* get-id) / (str-length ?name) / ?name / ?channel "."))))

(deffunction is-on (?span ?channels) (member$ (send ?span get-channel) ?channels))

(deffunction beside "The tacets of some aspects, and of the channels that have some labels." (?stream ?aspects ?names)
  (bind ?channels (create$ "" ?aspects))
  (foreach ?channel (send ?*recording* get-channels)
    (foreach ?name ?names (if (> (send (census ?name ?channel) get-count) 0) then (bind ?channels ?channels ?channel))))
  (filtered ?stream (if (= (send ?*recording* get-reshaped) ?*pass*) then ?*early* else (changed ?stream)) tcon-is-on ?channels))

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
  (filtered ?stream (min ?from (changed ?stream)) tcon-answers ?wanted ?kind ?others (round ?time)))

(deffunction related (?stream ?kind ?others ?time) (by-relation ?stream TRUE ?kind ?others ?time))
(deffunction unrelated (?stream ?kind ?others ?time) (by-relation ?stream FALSE ?kind ?others ?time))
