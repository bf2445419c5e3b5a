description: ARCOPT along Goldfarb's curve
base: arcopt
arc: goldfarb
