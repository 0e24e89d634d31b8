domain x in [0, 1]
field u
% a heading
u'' = 1  // a source
