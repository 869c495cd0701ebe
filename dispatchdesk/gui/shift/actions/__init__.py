"""The operator's actions, which menus, buttons and shortcuts share.

An action may ask a question in the `Prompt`, and then submits a command through the shift model.
"""
