"""The stresses at the toes and the roots of a swept joint with no flaw, as the S-N methods take them."""
