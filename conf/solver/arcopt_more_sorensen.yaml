description: ARCOPT along Moré and Sorensen's curve
base: arcopt
arc: more_sorensen
