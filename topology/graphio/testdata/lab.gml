Creator "a triangle with a tail"
graph [
  directed 1
  node [ id 1 label "Zürich" ]
  node [ id 2 ]
  node [ id 3 ]
  node [ id 4 ]
  edge [ source 1 target 2 km 1.5 ]
  edge [ source 1 target 3 ]
  edge [ source 2 target 3 ]
  edge [ source 3 target 4 ]
  edge [ source 4 target 3 ]
  edge [ source 4 target 4 ]
]
