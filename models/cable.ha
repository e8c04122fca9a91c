# A cable of six sections, each an inductance and a capacitance. Its far end may be loaded or open at any time.
const L = 0.001, C = 0.000001, R = 20, load = 2000
input supply in [0, 5]
automaton cable {
  var i1, v1, i2, v2, i3, v3, i4, v4, i5, v5, i6, v6
  location open { flow v6' = i6/C }
  location loaded { flow v6' = (i6 - v6/load)/C }
  jump open -> loaded
  jump loaded -> open
}
automaton sections {
  location always {
    flow i1' = (supply - v1 - R*i1)/L, v1' = (i1 - i2)/C
    flow i2' = (v1 - v2 - R*i2)/L,     v2' = (i2 - i3)/C
    flow i3' = (v2 - v3 - R*i3)/L,     v3' = (i3 - i4)/C
    flow i4' = (v3 - v4 - R*i4)/L,     v4' = (i4 - i5)/C
    flow i5' = (v4 - v5 - R*i5)/L,     v5' = (i5 - i6)/C
    flow i6' = (v5 - v6 - R*i6)/L
  }
}
initial i1 = 0 and v1 = 0 and i2 = 0 and v2 = 0 and i3 = 0 and v3 = 0
    and i4 = 0 and v4 = 0 and i5 = 0 and v5 = 0 and i6 = 0 and v6 = 0
forbidden v6 >= 6
