"""One file per method, imported as `cfabench.algorithms`. Drop your own file in here."""
