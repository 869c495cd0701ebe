"""The crew sheet: a page to print for each vehicle, which says where it waits in each duty.

`duties` divides the roster among the posts, `surroundings` finds a post's address and draws its
map, and `sheet` puts them together and writes the file.
"""
