"""The linear solver: GCR on block-sparse matrices, preconditioned by CPR."""
