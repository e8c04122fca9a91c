<?xml version="1.0" encoding="UTF-8"?>
<!-- A battery-powered shuttle, in the format of SpaceEx. It leaves its dock fully charged, turns back by the time a
     sensor reads the reserve, and recharges. The question is in shuttle.cfg. -->
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">
  <component id="vehicle">
    <param name="position" type="real" local="false" dynamics="any" />
    <param name="charge" type="real" local="false" dynamics="any" />
    <param name="reserve" type="real" local="false" dynamics="const" />
    <location id="1" name="docked">
      <invariant>charge &lt;= 100</invariant>
      <flow>position' == 0 &amp; charge' == 5</flow>
    </location>
    <location id="2" name="outbound">
      <invariant>charge &gt;= reserve</invariant>
      <flow>1 &lt;= position' &lt;= 1.2 &amp; charge' == -1</flow>
    </location>
    <location id="3" name="homebound">
      <invariant>position &gt;= 0</invariant>
      <flow>-1.2 &lt;= position' &lt;= -1 &amp; charge' == -1</flow>
    </location>
    <transition source="1" target="2"><guard>charge &gt;= 100</guard></transition>
    <transition source="2" target="3" />
    <transition source="3" target="1"><guard>position &lt;= 0</guard></transition>
  </component>
  <component id="system">
    <param name="position" type="real" local="false" dynamics="any" />
    <param name="charge" type="real" local="false" dynamics="any" />
    <bind component="vehicle" as="shuttle">
      <map key="position">position</map>
      <map key="charge">charge</map>
      <map key="reserve">60</map>
    </bind>
  </component>
</sspaceex>
