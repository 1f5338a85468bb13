ReadSegy file=line.sgy sources=s.hd receivers=r.hd > raw.hd
echo sources=s.hd receivers=r.hd > survey
echo n1=241 d1=12.5 label1=x n2=121 d2=12.5 label2=depth > grid.hd
2dPrimaries < raw.hd par=survey > primaries.hd
2dStartVelocity < primaries.hd par=survey geometry=grid.hd > start.hd
2dMVA < primaries.hd par=survey velocity=start.hd > velocity.hd
2dUpdateModel < primaries.hd par=survey velocity=velocity.hd values=picks.txt faults=fault.txt \
    newfaults=newfault.txt updated=layered.hd figure=correction.png > horizons.txt
