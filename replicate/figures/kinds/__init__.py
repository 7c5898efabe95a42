"""The kinds of figure that any game can have. Each module computes and draws one."""
