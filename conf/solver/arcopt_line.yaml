description: ARCOPT along Forsgren and Murray's line
base: arcopt
arc: line
