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
