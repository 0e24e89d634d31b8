# Status: solved
domain x in [0, 12]
field f
f''' + f*f''/2 = 0
f(0) = 0
f'(0) = 0
f'(12) = 1
expect f''(0) = 0.332057336215196 within 1e-8
