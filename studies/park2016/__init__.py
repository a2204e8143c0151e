"""Park, Jang and Chong 2016: demosaicing the Bayer-like W-RGB pattern."""
