"""Audio to estimates: the papers' methods, null systems and our own."""
