version: 1
room_2_to_3: 6
room_3_to_1: 10
short_overrun: 5.2
