"""From a filter's residuals to named causes, and to the correction that is safe under all of them.

`suspects` lists the causes, `signatures` gives their traces, and `isolation` and `noises` weigh the evidence.
`judgement` decides an alarm, `causes` keeps what was accepted, and `diagnosis` runs them once a sample.
`doubt` says what may still be true once a sensor has stuck.
"""
