name(tcon).
title('Definite clause grammars over streams of intervals').
version('0.1.0').
keywords([dcg, intervals, 'temporal patterns', 'event recognition']).
requires(prolog >= '9.0.0').
