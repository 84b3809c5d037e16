# Write each answer after its colon, in Mbit/s. The questions are in README.md.
version: 1
room_2_to_3:
room_3_to_1:
short_overrun:
