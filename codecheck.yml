---
# What `make all` produces, for a CODECHECK. None has been carried out, so no checker is named.
version: https://codecheck.org.uk/spec/config/1.0/
paper:
  title: "The Joker effect: cooperation driven by destructive agents"
  reference: https://doi.org/10.1016/j.jtbi.2011.03.017
  authors:
    - name: Alex Arenas
    - name: Juan Camacho
    - name: José A. Cuesta
    - name: Rubén Requejo
manifest:
  - file: REPORT.md
    comment: The verdict on every claim
  - file: figures/fig1.png
    comment: Fig. 1. Who invades whom
  - file: figures/fig2.png
    comment: Fig. 2. The Joker effect in a large population
  - file: figures/fig3.png
    comment: Fig. 3. The cycle and the damage
  - file: figures/fig4.png
    comment: Fig. 4. The cycle and the mutation rate
  - file: figures/fig5.png
    comment: Fig. 5. Jokers that do no damage
  - file: figures/loners.png
    comment: Loners beside jokers
  - file: figures/finite.png
    comment: The Joker effect in a finite population
  - file: figures/hopf-map.png
    comment: The critical mutation rate across region I
  - file: figures/outcome-map.png
    comment: Cycles at a fixed mutation rate
  - file: figures/mutation-scan.png
    comment: Which mutation rate helps cooperation most?
  - file: figures/bifurcation-map.png
    comment: Beyond the paper, the curves of bifurcation in damage and mutation rate
  - file: figures/attractor-map.png
    comment: Region I by its attractors
  - file: figures/cycle-atlas.png
    comment: An atlas of cycles
