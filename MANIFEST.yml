title: gr-codesync
version: 0.1.0
brief: Receivers in which the error-correcting code does the synchronizing
tags: [sdr, satellite, ccsds, synchronization, fec]
author: [The gr-codesync contributors]
copyright_owner: [The gr-codesync contributors]
license: GPL-3.0-or-later
gr_supported_version: [v3.10]
description: >-
  Blocks and a command that decode weak coded signals with no loop bandwidth to tune. Feed-forward
  estimators find carrier, timing and phase, and the decoder's evidence settles what they cannot.
