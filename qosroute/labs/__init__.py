"""Hands out the course in labs/, and judges students' work."""
