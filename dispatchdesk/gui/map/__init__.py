"""The map widget and the layers that the views share.

`canvas.MapCanvas` handles panning, zooming and the pointer, and paints a stack of layers. Each
layer subclasses `layer.Layer` and draws one thing: the base map, names, buildings, sites, routes,
markers or the legend. Map coordinates are metres, and a scale is in pixels to a metre.
"""
