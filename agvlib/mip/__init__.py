"""The method ``"mip"``, which joins the models of `exact` to the proofs of `bounds`."""
