<!-- The runtime's types that Certwright and its libraries reach by reflection. -->
<linker>
  <assembly fullname="System.Private.CoreLib">
    <type fullname="System.ValueTuple*" />
    <type fullname="System.Collections.Generic.List`1" />
    <type fullname="System.Collections.Generic.Dictionary`2" />
  </assembly>
</linker>
