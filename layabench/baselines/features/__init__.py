"""Features as pure functions of audio or arrays. Time is the first axis."""
