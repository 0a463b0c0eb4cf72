"""The five heuristics of Section 4: one decoder, one greedy construction, one GA loop."""
