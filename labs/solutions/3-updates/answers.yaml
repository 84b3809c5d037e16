version: 1
updates: threshold:0.5
hold_down: 0
