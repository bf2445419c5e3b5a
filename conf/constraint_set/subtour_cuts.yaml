description: doubly stochastic, with violated subtour cuts added between descents
columns: true
subtour_cuts: true
start: centre
