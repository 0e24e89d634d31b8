let gravity = 32.2
