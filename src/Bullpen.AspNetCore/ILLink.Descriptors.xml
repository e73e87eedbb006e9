<!-- Routes and their JSON are bound by reflection, so the trimmer keeps all of this assembly. -->
<linker>
  <assembly fullname="Bullpen.AspNetCore" preserve="all" />
</linker>
