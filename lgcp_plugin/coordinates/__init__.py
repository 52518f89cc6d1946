"""Between the coordinates of layers and the core's *world* coordinates.

World coordinates are WGS 84 longitude and latitude, or plain metres for data without a CRS.
"""
