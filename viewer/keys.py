"""The list of what the mouse and the keys do."""

KEYS = """\
click              shows the value; while picking, picks
left drag          turns a cube, slides a section; moves a pick
right drag         moves the slice under it; elsewhere, zooms
middle drag, wheel slides, zooms
Right, Left        steps through shots or slices; with Shift, by ten
h, f, b, Escape    picks horizons, faults, first breaks; stops
1 to 9, n, Tab     chooses a horizon or fault; a new one; the next
p                  snaps to peaks, to troughs, or not at all
Shift click, d     deletes the pick under the pointer
Shift drag         deletes the picks in a box
Shift d            deletes the present horizon, fault or shot's picks
t                  tracks the horizons from their picks
u, Shift u         undoes, redoes; also Ctrl z and Ctrl y
s, m               saves; merges with a file that has changed
r                  fits the view
?, F1              shows or hides this list
q                  saves the picks, and quits"""
