"""The exact engines: closed forms, FFT, enumeration, and the bridge to `aggregate`."""
