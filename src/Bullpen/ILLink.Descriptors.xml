<!-- The library builds generic types and binds its settings by reflection, so the trimmer keeps all of this assembly. -->
<linker>
  <assembly fullname="Bullpen" preserve="all" />
</linker>
