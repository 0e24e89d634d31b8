# Says: on the face where its flow enters
domain x in [0, 1]
time t in [0, 1]
field u
u_t + u_x = 0
u = sin(x) on t = 0
