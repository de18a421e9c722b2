# The public data of the paper study and the tutorials, pinned by commit and checksum.
#   sweeps/   The practice round of the GHIST 2025 tournament (simulated; no licence stated)
#   egp/      Gutenkunst et al. (2009) and the NIEHS Environmental Genome Project (BSD-3-Clause)
#   1000g/    The 1000 Genomes Project (open data): genes as sliced by pypgx-bundle, and scattered
#             SNPs as sampled by UW-GAC
#   coding/   The 1000 Genomes Project, as prepared by dadi's authors (BSD-3-Clause)
#   mexico/   Medina-Muñoz et al. (2023), the 1000 Genomes Project and the MX Biobank (MIT)
#   maps/     HapMap's genetic maps on GRCh38, as distributed with GLIMPSE (MIT)
- path: egp/YRI_CEU_CHB.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/d15c10c2c6495293a78424668b2f85bc8f997d1c/doc/manual/YRI.CEU.CHB.fs
  sha256: "87d86ba9d2892284310f5b6e7cbe63b37b48ac0a91945b5f3b5f69ec329fafee"
- path: egp/YRI_CEU.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/YRI_CEU.fs
  sha256: "bc77d3cee944ded976015b309164206c9656ed00d25aecb9bf6f28209e058a2a"
- path: egp/bootstraps/00.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/00.fs
  sha256: "2e9345bcdfb90c8c1a6fde0e73ef120ae1fa5ee78db36fc1a2bd85dd3d3a48fc"
- path: egp/bootstraps/01.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/01.fs
  sha256: "595f156643ee4e35879648afaf61237a4ac31235d84fef1b821bcb1060249214"
- path: egp/bootstraps/02.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/02.fs
  sha256: "e9c893176200de6724d1a7b6e485c06a616fa8f064f838c83c5a282aef516c75"
- path: egp/bootstraps/03.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/03.fs
  sha256: "7a5a73f7e57637b78465ff89302b0886d2518f0ca64f5b24c3d10271400f7600"
- path: egp/bootstraps/04.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/04.fs
  sha256: "8b55df9765f0a27cad261a5216cc0443f338092d0cebd70c558580e5eb67ef8c"
- path: egp/bootstraps/05.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/05.fs
  sha256: "4dbcb18785df08f45a951429e234e9c3b232d40875d861a6b927323fbbbe81d2"
- path: egp/bootstraps/06.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/06.fs
  sha256: "6055a032626ebd1b3b5f70ae995cf282d78113bf9bf0be33ee66494c37444bad"
- path: egp/bootstraps/07.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/07.fs
  sha256: "8020a9b8429b8b6685e438c8f52c1e9ce0ace775ab5dcc1933cc692488dbec5c"
- path: egp/bootstraps/08.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/08.fs
  sha256: "4f8d0d85a76f6f61a2fccfb46283c4a0e436a81f9b79165be67a1f8660b4835b"
- path: egp/bootstraps/09.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/09.fs
  sha256: "35cdb80494ef4ef3f97f8e72b17eeab2af0b0f0d5350707632bb4e459cd35741"
- path: egp/bootstraps/10.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/10.fs
  sha256: "ebc6fc37eeef884c9964711dc0581a1be47e059b7402dd1b4de5b779f0892b8b"
- path: egp/bootstraps/11.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/11.fs
  sha256: "5043650bd73f81291db1761626b3fd9e58dd7a8f2a4cec28ede47c38cb26b455"
- path: egp/bootstraps/12.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/12.fs
  sha256: "90c87c5712e18050a99532f2b267a54e7b7e6955d82cc7254f0133ddd8382685"
- path: egp/bootstraps/13.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/13.fs
  sha256: "82a778d37497c2643f056d73948399b9bdcdfc6edc90850892927aab483f775f"
- path: egp/bootstraps/14.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/14.fs
  sha256: "e1d6c167553f7d4c5958521991469f05333742a0d6cb65ef95ad5a74473e9559"
- path: egp/bootstraps/15.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/15.fs
  sha256: "ab6480f7df1859f0b4f9eab247a871dd07c7d0ed437df171660bb62374687ec8"
- path: egp/bootstraps/16.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/16.fs
  sha256: "ab7d5d365e1f2d288b2b0cbddba4df457afdf47da97dbb2224de7774dcf90778"
- path: egp/bootstraps/17.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/17.fs
  sha256: "9c8c5837ec9e443a4df30ad9bc2591343556e5bd87afda6ad1982fe5d8888553"
- path: egp/bootstraps/18.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/18.fs
  sha256: "4b8549b1562200775c7d9a4d48d5d74a9fa04068c04e89a1d9f4c4a572859ec3"
- path: egp/bootstraps/19.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/19.fs
  sha256: "0ac4215ffced8b95839c673b34001a07c694fa42c9ac7759ccc30bb63cd30255"
- path: egp/bootstraps/20.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/20.fs
  sha256: "d10ffc023ab19b117e8d98d9ec73f942a9f28b6a45da5d3b320c1f1eff6df7ec"
- path: egp/bootstraps/21.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/21.fs
  sha256: "10a9cd0975d06212ebb1efe9094d869914392408b7e5cafb6206b280e81efe5d"
- path: egp/bootstraps/22.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/22.fs
  sha256: "7076354724d74eea214f6939f48569f858fd9ba3b142ae944bb76a93f4c4fa6f"
- path: egp/bootstraps/23.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/23.fs
  sha256: "32b067c637301417894f5220fba12b16016d5c368bd48b9001ae79144f02e579"
- path: egp/bootstraps/24.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/24.fs
  sha256: "d2065eb00e764f55487c2dcf95333f7dab382a25309ae7e61fb9ea5aeadb3bc8"
- path: egp/bootstraps/25.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/25.fs
  sha256: "e562e63d30ddd19a149dff192aa7daadc06791ed3211dab97e2ef18671e93467"
- path: egp/bootstraps/26.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/26.fs
  sha256: "3981b128163c7da1e3fd9436cace21ce8a240eee874a80d63aaaa7c2f6aca089"
- path: egp/bootstraps/27.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/27.fs
  sha256: "4ac4534ed887c42d0660560a887ed63ebaf8f252b354a7c6d54740ccee5793f8"
- path: egp/bootstraps/28.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/28.fs
  sha256: "482a775d4df5b7fc1cb61469865a918678e029854ac2ede6e34bdb4eac318655"
- path: egp/bootstraps/29.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/29.fs
  sha256: "1bf0f022c5dc09f60a58aa3faab759f412707b13ed8a27863419cd02e9e6a4b0"
- path: egp/bootstraps/30.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/30.fs
  sha256: "c7431f77e3e8def6f08c9d35d5f652ec8031cfdfe1587264038f32a0b1d7c219"
- path: egp/bootstraps/31.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/31.fs
  sha256: "dfdb49c9f00e2cd289a4335136f8cdd7b7bfd2b6377aed1cb4e6498dbfb6d841"
- path: egp/bootstraps/32.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/32.fs
  sha256: "4ceda6f66b18171fe6d6111eccaa14028cf5e2b0d877f43f6f50ecab2d64a682"
- path: egp/bootstraps/33.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/33.fs
  sha256: "0c67e23a80b6c1447718144692f14102aaa62c23cc373f9d3a90ab45235b64f0"
- path: egp/bootstraps/34.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/34.fs
  sha256: "7da4b883edc4e04cfb7227fbbb264c387147152b39b88fec7a1914a718cba0bc"
- path: egp/bootstraps/35.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/35.fs
  sha256: "1972d18c24aa8b7fdca80b064f2309218aa3ce62dfd050657d715697284241c7"
- path: egp/bootstraps/36.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/36.fs
  sha256: "f5f08872744b646cf33dc6e043d22a65494533f3c8fa1e8f6b28d093d2a83e3f"
- path: egp/bootstraps/37.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/37.fs
  sha256: "d3cb2fe7c03254a1fd3be7654a217d756b2cf8b1b132dcc411d67442cfee4c14"
- path: egp/bootstraps/38.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/38.fs
  sha256: "81bb5923504d0ad9dee8fe79c072fbc0606a2a507fffaa9eb292ed0ad7490199"
- path: egp/bootstraps/39.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/39.fs
  sha256: "74150a4c913ba3a34238ed56c5408908f6353870477a0ac83351ddd89bbf2e2e"
- path: egp/bootstraps/40.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/40.fs
  sha256: "cb43b06e157aba0048250b048c380be43cab5344e03390a4ecc7576a3bbf8d70"
- path: egp/bootstraps/41.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/41.fs
  sha256: "652a5faa4f85d30306687ad2425b0d3053e015093fc4c41ecfb37cbb6e18d90d"
- path: egp/bootstraps/42.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/42.fs
  sha256: "37bd3f2b95048649add2f0e92db45d1778a6c738308f66abe5b18b4d8e1c3487"
- path: egp/bootstraps/43.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/43.fs
  sha256: "6b4f7d27f98b7a4a5fe14d93cfe9532b1aa1dbf786a4659fdf48f9ca6ca750b5"
- path: egp/bootstraps/44.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/44.fs
  sha256: "1c4949c31b19346ad5d4010d40f80de951ec83fd072164dc4e11f17df1f7019e"
- path: egp/bootstraps/45.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/45.fs
  sha256: "89b2b523c9ed13be3957bc8ed41eda2dbe9723d644bcd55de4c390fb38dc319d"
- path: egp/bootstraps/46.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/46.fs
  sha256: "2057033c44010daedb10c0c5835bcb77f166d47655d05fb1875163270866ce7c"
- path: egp/bootstraps/47.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/47.fs
  sha256: "3a7ec52bbad0d9f33270c33e9f88b11ff9e9fa6b7d37e307e870bf51a1aefd65"
- path: egp/bootstraps/48.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/48.fs
  sha256: "4614d2ef923bb5c5301025e00e67afe61057e7aeb914fe79a12eb679cae61691"
- path: egp/bootstraps/49.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/49.fs
  sha256: "6c04e07ddc5fb6320f234b9fdd910b61eb153c76ae7b2fa6785536d65c497347"
- path: egp/bootstraps/50.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/50.fs
  sha256: "51e53a1c93ba387561cbaf1e04c2a577629b59b2b7ced8b0d5c2ed398c1aa430"
- path: egp/bootstraps/51.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/51.fs
  sha256: "010d5f382f107427729077fe754efd19d5c7952e5e7abecf02bab016fc9070cd"
- path: egp/bootstraps/52.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/52.fs
  sha256: "37fd47042b004ae666661ffc45f0d248b9a1bd2deec6c5421f02da82c0009977"
- path: egp/bootstraps/53.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/53.fs
  sha256: "035548ced2f19225f5cd2ad2f6f3c483b39cc103b27b2e8e39ce27da6f0a9bf3"
- path: egp/bootstraps/54.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/54.fs
  sha256: "456dc25565b9febe3d4c9478b91c324e2a927fec885cc9425bac59f17ab7b7da"
- path: egp/bootstraps/55.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/55.fs
  sha256: "c87633cfc73fc35895edf4f1e29ae025b119890aa0162c0196459e26c45c4451"
- path: egp/bootstraps/56.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/56.fs
  sha256: "9cf59acb482356fbf6b62bd2a4f9f1feabeb995e949b3be1ed657607778e9cbf"
- path: egp/bootstraps/57.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/57.fs
  sha256: "25bc04372a1b66bad9cf5b142cee8d610707a74aac5e7501775bdaefc8049027"
- path: egp/bootstraps/58.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/58.fs
  sha256: "184ab6175222ecb9975368a5f91e50daec0a48a99cb4a7818c9db497387d474b"
- path: egp/bootstraps/59.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/59.fs
  sha256: "16fd06fff7c4668698dd6f7f4b3f279d90ab3c92997219f4f67b5c50cb769023"
- path: egp/bootstraps/60.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/60.fs
  sha256: "0b30493de6ecbe2809fd70ef6af1538947fb4c5a12de499a5d7fcf1551bf02f2"
- path: egp/bootstraps/61.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/61.fs
  sha256: "e02013b2ce0ddb57793b7e7bda81b7a30465e76796bf4955e48c682bdc5d747b"
- path: egp/bootstraps/62.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/62.fs
  sha256: "059e8bc372603a33233da60994a3299037410ac97353c69d8546c4e0b29a04a1"
- path: egp/bootstraps/63.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/63.fs
  sha256: "6192985d4c0ecbd18ddec9f63e7b507854dd6cf1daba286df2b86109b58689c3"
- path: egp/bootstraps/64.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/64.fs
  sha256: "4f363ba9af17160d836ac7ad11d3833e1a3eb1113825b05ec3aa6553f4e1563c"
- path: egp/bootstraps/65.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/65.fs
  sha256: "39d633447978393c7e62e92c7a79a83727276ff325bea90313a827ca1df8d7ad"
- path: egp/bootstraps/66.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/66.fs
  sha256: "4d5b8a9d781c18b3c5e25c6a82663cc956df7eff94c2e588f8d3d741b6c2bdf4"
- path: egp/bootstraps/67.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/67.fs
  sha256: "cf9915a7dc7043c1d9aa748a373ad3c2b5bac4084d58cf41759d27891349cb5c"
- path: egp/bootstraps/68.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/68.fs
  sha256: "d088e6e08d33b8e9ca19a8999c2cd6f1186457d5ad9ffafd49458f322a0c2a85"
- path: egp/bootstraps/69.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/69.fs
  sha256: "1484625aa80d8b5ee57089c80b6585159254ece9f146bb8e0821857ca3c3c946"
- path: egp/bootstraps/70.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/70.fs
  sha256: "38ea02c8f8e6a47e34686331a3f3dc7bbab7923950d9c36bbbb2a7c0c25a37b4"
- path: egp/bootstraps/71.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/71.fs
  sha256: "1dee7a044a60dc081e9eb4b305a58b03f7c55bdb465d8672eafe371f918c605a"
- path: egp/bootstraps/72.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/72.fs
  sha256: "967e7a23845fe0bcbd3adc3e3b98078a16557700a2511cb3eecbc70a3dc2df51"
- path: egp/bootstraps/73.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/73.fs
  sha256: "f950c3ca7272aa57fa687795717e5f087f2530516fee9228f49ac5d14417c1bf"
- path: egp/bootstraps/74.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/74.fs
  sha256: "87a62206d0d95e2aaa9ee60ee67f7486b07de03997a42043bd5bda2aae5163b2"
- path: egp/bootstraps/75.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/75.fs
  sha256: "597532f88e33376d8516265c3ec4f59b68235003519fb4e2045e9647e42b8459"
- path: egp/bootstraps/76.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/76.fs
  sha256: "e079867345cc2882f18e62acd57a53d9204c675b0bb4b7c080df8fc945231e1a"
- path: egp/bootstraps/77.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/77.fs
  sha256: "f520e15fc703416b9495e651280f6d5fbbab13d727a38708635837e93f458764"
- path: egp/bootstraps/78.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/78.fs
  sha256: "76e082828ab63c86c3a5b5707daa0b67e415ed9647e6576ed575ad4227dc507e"
- path: egp/bootstraps/79.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/79.fs
  sha256: "2cbf720e6e416d94f1b8210a4368677620d35740c242295438ddc6c1f88e898a"
- path: egp/bootstraps/80.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/80.fs
  sha256: "153a65811e95bb228a1bc18baa1ce9cc0113a51e467579d300d1244cc3950ca1"
- path: egp/bootstraps/81.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/81.fs
  sha256: "ea139db3bb8e529783dd5527ce6e0ba664c0da0e9f16c4cc55b907da8fc3e267"
- path: egp/bootstraps/82.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/82.fs
  sha256: "e45a13a3f64dba211e9d65d9f1324811e9cc6a06ec1afba33f078bcc76c14b8e"
- path: egp/bootstraps/83.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/83.fs
  sha256: "552c4c0a596c217c238849ffd91a930c6d064140edb4cedef846512aa90c46d8"
- path: egp/bootstraps/84.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/84.fs
  sha256: "15d67898290db8b9fa129263d81482e8af66ad6d78fd1eff7d466d8a7ad3c10e"
- path: egp/bootstraps/85.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/85.fs
  sha256: "54583e627ff6f13d310712c1791c7db8d9161ea9c153a9c3b7fac068846bb553"
- path: egp/bootstraps/86.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/86.fs
  sha256: "68aeccae2fffc31b84a6f36b021e0cecf5e6fafe8ac296f5c493e1f80d029f42"
- path: egp/bootstraps/87.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/87.fs
  sha256: "def7afda986e7d06f21278334863d2f52df8249bb83fae446f774aa919f46916"
- path: egp/bootstraps/88.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/88.fs
  sha256: "a9e2a9eddafa820a9b4a9a0627a76baa5cdae18d4996eb77a20b0ccbfdedb9d0"
- path: egp/bootstraps/89.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/89.fs
  sha256: "6fa366741dfdccd84e0bd7d195c918ea93ae3b8586cfab01331426107fd6effa"
- path: egp/bootstraps/90.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/90.fs
  sha256: "0d1d8353101bd0829b948654575f3df6983e28ba18895d0db1d415d416203d95"
- path: egp/bootstraps/91.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/91.fs
  sha256: "b0a19f3584fb4376d65259514d682cb10a0f9266de58bdadece9545cb01ba299"
- path: egp/bootstraps/92.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/92.fs
  sha256: "3ab40b28cdab184331c76e4a7d52f0b0ce2b15e124761f8daf32e1b440f25a18"
- path: egp/bootstraps/93.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/93.fs
  sha256: "5da53876d30fc1d7df8fe847bfac71ffc81ee6d184faea714c35768bbce515e6"
- path: egp/bootstraps/94.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/94.fs
  sha256: "c381a2079ea6f6db2788083d8996dd4fa687d7ee99fc57cb65987de011ecdf72"
- path: egp/bootstraps/95.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/95.fs
  sha256: "8d5468dc350b9e6bc565ae505807b9fa4c0196ee438e5ab028d2615a5b3e3d4a"
- path: egp/bootstraps/96.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/96.fs
  sha256: "812b0fc3ff800b17840aa2f789d1fb6f43f35c35e1e24aa3237ab6942302567b"
- path: egp/bootstraps/97.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/97.fs
  sha256: "51ed7acf82b445e8421d245e9ac039dc32e2706cd9162d4589062fab228b9432"
- path: egp/bootstraps/98.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/98.fs
  sha256: "8e6406f586ac6447c8afc5dd052c35fb2eded8b200caa97bde7897a57db8cc17"
- path: egp/bootstraps/99.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/YRI_CEU/bootstraps/99.fs
  sha256: "ef0f8e3ccbe6822bad1490746432396a22dfe5140f96112b15db6a6c4114ee86"
- path: 1000g/genes/ABCB1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/ABCB1.vcf.gz
  sha256: "b9b0740572d77f2cdbea369068b62390269ba3cfb1d8af963be41216d28dfc6b"
- path: 1000g/genes/ABCG2.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/ABCG2.vcf.gz
  sha256: "c9a2de940e7ac2dd306415d35ce6933b6538771ea84cd64a358ec9b80774cb9a"
- path: 1000g/genes/CACNA1S.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CACNA1S.vcf.gz
  sha256: "e77577912ff8569f2b3ef5c3a1f30d8a24c120a62ff83702561b43d8112478ef"
- path: 1000g/genes/CFTR.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CFTR.vcf.gz
  sha256: "24a40e9555e2e60d3d628a60ab04376998748fb35d15891fe62b0ee23ffbeaf7"
- path: 1000g/genes/COMT.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/COMT.vcf.gz
  sha256: "7e38e49f61f6c9e19173a3b61af6b647955e2c49f80892e2d21b3728dfb1e334"
- path: 1000g/genes/CYP17A1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP17A1.vcf.gz
  sha256: "7df52e4e6c98753d32edd5c1fe889b0b0592ebaaba895eb9a5063df9d50194ba"
- path: 1000g/genes/CYP19A1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP19A1.vcf.gz
  sha256: "5b4f4e610882c54e776228dc8debaef3a658d72e0949ba3cea6d4c3535c31b7e"
- path: 1000g/genes/CYP1A1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP1A1.vcf.gz
  sha256: "12d8b42a5a6699aa4a6302eb449e37da5a892fb1bd086df6984b6c3ccb377245"
- path: 1000g/genes/CYP1A2.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP1A2.vcf.gz
  sha256: "411db8daf782430b9a016b34eb2778b63f41df632fd6b2ad35162eba34fc9603"
- path: 1000g/genes/CYP1B1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP1B1.vcf.gz
  sha256: "fe1a4832e2a7bbd5a084344f5aa96f9a7044916f85e2841dc293e589cffd89fb"
- path: 1000g/genes/CYP26A1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP26A1.vcf.gz
  sha256: "dc1e507f4f6de867d8e4a1a7318f0d80e5ffd03acb3d52d83cd985a14e4662fd"
- path: 1000g/genes/CYP2A13.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2A13.vcf.gz
  sha256: "3f68876f0e5ae89f09000a388712600ccd40a55090414d499d2f2f36d8a15e30"
- path: 1000g/genes/CYP2A6.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2A6.vcf.gz
  sha256: "b9ef39e9ae4376f97e7951c44036c9f1981911589a96c0231770df9397f0ccdc"
- path: 1000g/genes/CYP2B6.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2B6.vcf.gz
  sha256: "a5d4b36b26364f2dbd9fff597fb4b909d25762e5177bd7b9ad840217fcc84d9e"
- path: 1000g/genes/CYP2C19.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2C19.vcf.gz
  sha256: "06f2e67b7d0c5bc2c00dff6d5484bc727c68e175befbc3aca7e0f6a5e8a60cbd"
- path: 1000g/genes/CYP2C8.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2C8.vcf.gz
  sha256: "68e413903d29eb0b538ec36c2c8ea280e86197fe20b38dff203edf4cf2e8dd17"
- path: 1000g/genes/CYP2C9.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2C9.vcf.gz
  sha256: "50d67ec8295fdb07052185e6a2ba046d9229b020ac824a61ef34df9aeecab81b"
- path: 1000g/genes/CYP2D6.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2D6.vcf.gz
  sha256: "9a00850ff428a20c8f888d8225d6b4f6976d295bd676cc325b3eac5ffbe8727b"
- path: 1000g/genes/CYP2E1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2E1.vcf.gz
  sha256: "d5f7fc0b964dfa36574264eb0573c71c22af815ffca0ac72351a3e55e1e09268"
- path: 1000g/genes/CYP2F1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2F1.vcf.gz
  sha256: "f782e2ee141470f17f51d14cc85646879edc0f9b57cdb5fb7407781fe3079785"
- path: 1000g/genes/CYP2J2.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2J2.vcf.gz
  sha256: "8f71a37ff0893e60cdf3f9263907ce59c9812e6a17bb42d12a87aa164ae8db7a"
- path: 1000g/genes/CYP2R1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2R1.vcf.gz
  sha256: "c21a424de0d8e9187cfc3b9c1eaa69577ee4953addeb95d3b80bbe89461694e8"
- path: 1000g/genes/CYP2S1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2S1.vcf.gz
  sha256: "206b19b4978157376b2728e19ac7313a928407226ff77930df7474a6757dba6e"
- path: 1000g/genes/CYP2W1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP2W1.vcf.gz
  sha256: "1751d2402e8af52e422873742ba8b86e7b99f6c68af5d1187f9cdb0001ee75ea"
- path: 1000g/genes/CYP3A4.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP3A4.vcf.gz
  sha256: "f15ec8b260593837b76de2de00842eac052ea8eec3dae0da1602e256d4256e05"
- path: 1000g/genes/CYP3A43.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP3A43.vcf.gz
  sha256: "1cf01006d65df6a9cb6c29422730aa8fe24dde5f7d28a1eda22778b749782af6"
- path: 1000g/genes/CYP3A5.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP3A5.vcf.gz
  sha256: "5fa1bf0d2659a213183b8f95bf67e964455e98f01924b5ef2a5087a51047563e"
- path: 1000g/genes/CYP3A7.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP3A7.vcf.gz
  sha256: "ce9b1cb342be915fa3e3762f0f106981b365381dd5afdfa54aa94458d13eaea3"
- path: 1000g/genes/CYP4A11.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP4A11.vcf.gz
  sha256: "17587865ff75d441a78ba9ee0b28252fa876ef53cacc4563d7c98a2aead26852"
- path: 1000g/genes/CYP4A22.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP4A22.vcf.gz
  sha256: "ab1d9dbac94bdf09fca6b4f7203f37b44cb904112a86aa0beee282ffc7b25539"
- path: 1000g/genes/CYP4B1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP4B1.vcf.gz
  sha256: "598bf8e92564c17b2a2c1858f9a101ba1276b1f3249a372509a0832d630b6028"
- path: 1000g/genes/CYP4F2.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/CYP4F2.vcf.gz
  sha256: "91683bc300d74aa10e37cc68ae16dbef918b4e102da56caa77d46266711c9756"
- path: 1000g/genes/F5.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/F5.vcf.gz
  sha256: "9a6ac38d7eaa27b59bf178063c95c45d3f63917ef26b5dcc718cbda55b0e1a6b"
- path: 1000g/genes/GSTM1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/GSTM1.vcf.gz
  sha256: "1b4083f4b520b641f2198cad2ff0c579424e103154e6477a6d84c1fecd1dad6b"
- path: 1000g/genes/GSTP1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/GSTP1.vcf.gz
  sha256: "c0c1223a632a517b1a1e5067008174083e2a9335e2efe5f1d521d2ba64af6d5f"
- path: 1000g/genes/IFNL3.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/IFNL3.vcf.gz
  sha256: "1d086a5d640cee7539cec8f723ceb9865c3809de26319e345aeaecedef535289"
- path: 1000g/genes/MTHFR.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/MTHFR.vcf.gz
  sha256: "a7db0d994e380e9924f97925fd4f15ed57a7ab49c6996a5d30192d7e3fb6c31b"
- path: 1000g/genes/NAT1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/NAT1.vcf.gz
  sha256: "0e43feaef57911f1b03e6cba533b927f4f4320b9b876af48bdb7f90249b46afd"
- path: 1000g/genes/NAT2.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/NAT2.vcf.gz
  sha256: "ed18a3cfd6c24e475489d1a6b513933d6ad32a9b6a0a705607ca5a4810a1854d"
- path: 1000g/genes/NUDT15.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/NUDT15.vcf.gz
  sha256: "785bd5b868bb193330553f032d8e6dde3756c74324dff797c3d3649722b6a6df"
- path: 1000g/genes/POR.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/POR.vcf.gz
  sha256: "28859ba4e6897976c6cc23e34a50812323122d56651413dd273c5f737e518c2a"
- path: 1000g/genes/PTGIS.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/PTGIS.vcf.gz
  sha256: "f889d0d08c0581922baa66f15c07e727b321da01e98fbf0aedf2f2f1aaa2c9f7"
- path: 1000g/genes/RYR1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/RYR1.vcf.gz
  sha256: "aa6cf36c7d42c98d4aaeb85b80ace785beeaf75b4abd5ac5b935fc993d33f11b"
- path: 1000g/genes/SLC15A2.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/SLC15A2.vcf.gz
  sha256: "76e455608be684c8d77e970fedee924e609e9a26782febf33e4cde45cbd3fef5"
- path: 1000g/genes/SLC22A2.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/SLC22A2.vcf.gz
  sha256: "4ee6294f2bb5f41bea97133e60abb572b44af4aaf72ed051161f627d9b50b1f7"
- path: 1000g/genes/SLCO1B1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/SLCO1B1.vcf.gz
  sha256: "8620df16e3bbcaa5532828799f367eb85fde42a7faf53c121cf0f74ce68156b6"
- path: 1000g/genes/SLCO1B3.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/SLCO1B3.vcf.gz
  sha256: "c763ff32ca95318464495d75ae57a10bf31c0c7198735f0f8ca0bf71a78ea080"
- path: 1000g/genes/SLCO2B1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/SLCO2B1.vcf.gz
  sha256: "ea2361f42e29d99d6cdc723d22c25707eac998485f0a5132797db051093716c8"
- path: 1000g/genes/SULT1A1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/SULT1A1.vcf.gz
  sha256: "9ca461125de99d260eac39d6d7fcd3cb90458a4ff5d4d051c742592f5bcce735"
- path: 1000g/genes/TBXAS1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/TBXAS1.vcf.gz
  sha256: "d1d6e290177326ba61ed009c1e4cd6d91fee9df5845e0e6d6642f1fc78f6dedb"
- path: 1000g/genes/TPMT.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/TPMT.vcf.gz
  sha256: "8842abd810f532d9270a319e4ef21b30def3740e3538263170e200309462a6ae"
- path: 1000g/genes/UGT1A1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/UGT1A1.vcf.gz
  sha256: "c6e95dcfcd9c15746a38106702d8fd8bb194892c76044e49d242c0a7e1e8f76a"
- path: 1000g/genes/UGT1A4.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/UGT1A4.vcf.gz
  sha256: "a43abb378039fbe0efbd4ef4da82a7b301c05c4504fe81f94c4196e19a641a8b"
- path: 1000g/genes/UGT2B15.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/UGT2B15.vcf.gz
  sha256: "aeb49cb17d5c6c5db1d32ff61b43b14f09975c5aef7aa683386c090cc98f3360"
- path: 1000g/genes/UGT2B7.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/UGT2B7.vcf.gz
  sha256: "9196f009c7bf00c8c05f9a7a7df24fd41b498f744953b8c0920ed4cd1e9b56a6"
- path: 1000g/genes/VKORC1.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/VKORC1.vcf.gz
  sha256: "43cb4d75035b2d50674939af398c565fc23a27a6164f4259a34fba3f0f236bda"
- path: 1000g/genes/XPC.vcf.gz
  url: https://raw.githubusercontent.com/sbslee/pypgx-bundle/919279ac733d4391e3a7c0f96ee0ed5e74c3297f/1kgp/GRCh38/XPC.vcf.gz
  sha256: "7c27247161b0919a352fbb880e7318cfdc584014cd4fc2229169e1e2be61b172"
- path: 1000g/scattered/chr1.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr1.vcf.gz
  sha256: "6ff95342f48fd2c299bd01d0561c436246f66703a8ea1eacc9a4ea2e19c5f061"
- path: 1000g/scattered/chr2.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr2.vcf.gz
  sha256: "9316185c29de82db6ee5c45aba9d2e738d400db59ac3bdee3dc05d24baef818b"
- path: 1000g/scattered/chr3.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr3.vcf.gz
  sha256: "c442e0f906d976d90ed1e97cc2b57ea38ff6b1cb34908b6276d8f7a6c2fb3b47"
- path: 1000g/scattered/chr4.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr4.vcf.gz
  sha256: "afc650fb20925c68d7670cf2b7471d6fbef7b18df14dce551eb8232ef17c08cc"
- path: 1000g/scattered/chr5.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr5.vcf.gz
  sha256: "6c180191c3819d00df0f6b25c085945ce9ca6e1bead1ca0c159f521583c4b239"
- path: 1000g/scattered/chr6.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr6.vcf.gz
  sha256: "7e1461c07277e0ed59dcc01f338433ac45ba0bb115ae344f9e3b3a73487fe786"
- path: 1000g/scattered/chr7.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr7.vcf.gz
  sha256: "9539da4d1a6617617f7ac6037c66838c39786644cdecc22286edd6f2693138d0"
- path: 1000g/scattered/chr8.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr8.vcf.gz
  sha256: "b851759ab60cb018cfcf29e3cd10372c613fa4fc0d278a946af323c5850fa512"
- path: 1000g/scattered/chr9.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr9.vcf.gz
  sha256: "a9738822f7c5105acda8ba0308a41d28ee988d714dc7800b751644e14adce2d9"
- path: 1000g/scattered/chr10.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr10.vcf.gz
  sha256: "0a9a196bbabeb81f31f9f7864e4b1c5e0f8a0c72c2564e2199c580e05d33c01b"
- path: 1000g/scattered/chr11.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr11.vcf.gz
  sha256: "848d7e1327a9f8625486eb4a9be24174686bb3720d7dbc51eb364ea3eeb57d24"
- path: 1000g/scattered/chr12.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr12.vcf.gz
  sha256: "14e7a8626fd788d192062b51fc6184ab1b895be027c82ac9dff1dfc3c21b3c83"
- path: 1000g/scattered/chr13.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr13.vcf.gz
  sha256: "96f928592a106733653e5ac209b454484a1a3995573875885da75df90cd6126a"
- path: 1000g/scattered/chr14.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr14.vcf.gz
  sha256: "2536785d3d41eedadd98317655ba14696b36c9a2b331886b0f1cbc11f082bc16"
- path: 1000g/scattered/chr15.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr15.vcf.gz
  sha256: "138ed2757a0cde12cac0e414aaf7b8a6ec912cad9e06ab0400411c9bd38b389a"
- path: 1000g/scattered/chr16.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr16.vcf.gz
  sha256: "ebb53b1a8d57d8a4b23d12ccd2949f88004a8f9bc0ea78d39032b7f5149857d9"
- path: 1000g/scattered/chr17.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr17.vcf.gz
  sha256: "0f4201196932d08672aec7f25165c8aaf1d20af6a13f4fd3f22240e756ba61fa"
- path: 1000g/scattered/chr18.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr18.vcf.gz
  sha256: "e74730d296c81d946c2f91bb42e87ec0c80afd89b983c27dddb21c8175654b32"
- path: 1000g/scattered/chr19.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr19.vcf.gz
  sha256: "cd0ed734cf26b68e3da76fbe7b3f0efb9f12dd290bc3aa60a61eabb5d15afe40"
- path: 1000g/scattered/chr20.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr20.vcf.gz
  sha256: "2409663b6ddf9ada652e271209ff56779dee8ddfe6ad63c69a3223a35014d2f1"
- path: 1000g/scattered/chr21.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr21.vcf.gz
  sha256: "ab93a781f699b406e655cae6c9b378cad8f5bfa7445dda45923e9f0882acba6c"
- path: 1000g/scattered/chr22.vcf.gz
  url: https://raw.githubusercontent.com/UW-GAC/analysis_pipeline/df9f8ca64ddc9995f7aef118987553b3c31301a1/testdata/1KG_phase3_subset_chr22.vcf.gz
  sha256: "e00a42a9fe7550a76ee25b3647d953d816cc219a955e76a535a26a2e1981f7e6"
- path: 1000g/samples.panel
  url: https://raw.githubusercontent.com/santiago1234/mxb-genomes/456751061a2bcce13b057d0c69ae18d7c27c8a08/resources/1TGP-samples-meta-data/integrated_call_samples_v3.20130502.ALL.panel
  sha256: "b4023dc6ee2d62ee89c8d4d347db4d348e65518d66d346574cdae7a4bbd76858"
- path: coding/YRI_CEU_synonymous.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/basic_workflow/data/fs/1KG.YRI.CEU.20.synonymous.snps.unfold.fs
  sha256: "63eb6aa5379581e03ea821f2c7495f1957bdcf70e0dc798289ce330649e3fc64"
- path: coding/YRI_CEU_nonsynonymous.fs
  url: https://raw.githubusercontent.com/RyanGutenkunst/dadi/278733997c10565e7c39ffef10101be326d52d13/examples/basic_workflow/data/fs/1KG.YRI.CEU.20.nonsynonymous.snps.unfold.fs
  sha256: "92ead672437451d19168dc4eb9c8fbaac199db8774cad4b32e356aa4857df161"
- path: mexico/synonymous.pkl.gz
  url: https://raw.githubusercontent.com/santiago1234/mxb-genomes/456751061a2bcce13b057d0c69ae18d7c27c8a08/demographic/data/210804-Compute-jSFS/data/spectrums/5d-csq-synonymous-spectrum.pkl.gz
  sha256: "8419e7ccf5dc3225ee0a08af1d40e73743d2953755ec68552960b24c0dab029c"
- path: mexico/missense.pkl.gz
  url: https://raw.githubusercontent.com/santiago1234/mxb-genomes/456751061a2bcce13b057d0c69ae18d7c27c8a08/demographic/data/210804-Compute-jSFS/data/spectrums/5d-csq-missense-spectrum.pkl.gz
  sha256: "a9e0a5824d58554920f5f85388c479167459c9e5e9a6f0d27b777d5018700fd4"
- path: maps/chr1.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr1.b38.gmap.gz
  sha256: "74719e16f0fe28864aeeef24160f8ee1ac4b5debce140cbc255c383357e02c12"
- path: maps/chr2.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr2.b38.gmap.gz
  sha256: "d97886f9bdcc5af24e92d56fce2cb37bc6b65fb4147d4a7aa5ec5c5498bcfd77"
- path: maps/chr3.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr3.b38.gmap.gz
  sha256: "70b32f955d15e4f79555a406f104c17cf66938553900b4d71c37f080b781b248"
- path: maps/chr4.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr4.b38.gmap.gz
  sha256: "05ce2d46dc47886a50bc2ed839aabf88855ac7910171a895af24bbd2d7faae6d"
- path: maps/chr6.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr6.b38.gmap.gz
  sha256: "67594580eb278157b09d4697c4a91aea62bbb26e9372d913497943e1a9f02ad2"
- path: maps/chr7.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr7.b38.gmap.gz
  sha256: "27f92d714a4056d60cb81c6f138929f8ba7fb045a912de1562284747eae3d209"
- path: maps/chr8.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr8.b38.gmap.gz
  sha256: "f4e2d9935cf41e65439087d4a98b4d5594df9076a9132360b23b6231d68ea5a1"
- path: maps/chr10.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr10.b38.gmap.gz
  sha256: "cf11e39667f6088a08cf4c70644ad31aadff64bf17c450e3ab2c6c0c6edbcb4b"
- path: maps/chr11.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr11.b38.gmap.gz
  sha256: "f39618dbc2034625455af4f000710deb1bb94f9751697d3ebbd638166c616cfb"
- path: maps/chr12.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr12.b38.gmap.gz
  sha256: "413f2b3c7acc0f13073c57afbb39c7e1e85959e9835131b77b24939926d77371"
- path: maps/chr13.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr13.b38.gmap.gz
  sha256: "89edc64d9f7b6e1bb59922eeac292e94b3fc9e677c2271f46e54a0ab786718dd"
- path: maps/chr15.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr15.b38.gmap.gz
  sha256: "de4ab5d6170fc95cdcb304e7390609042267e98344a59b4e6fba9dd75e48e393"
- path: maps/chr16.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr16.b38.gmap.gz
  sha256: "6dbd8d38601e5b6700497b5452913e39f08a8e790fe1ae1b2a1236fbf6ffb256"
- path: maps/chr19.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr19.b38.gmap.gz
  sha256: "b98380d02f4e114234ed3c940c63131faf7c4e218b50f66f5f3df0b8cd81d698"
- path: maps/chr20.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr20.b38.gmap.gz
  sha256: "015789f26d0bcb7bb4f433892a2dfc091b0995ac0abf9bebe2c5e9c01e37a16d"
- path: maps/chr22.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr22.b38.gmap.gz
  sha256: "c23663c6e65274bc15fc44facf26535e8d59f3200af4b6e7d347890ecb7a58da"
- path: maps/chr21.b38.gmap.gz
  url: https://raw.githubusercontent.com/odelaneau/GLIMPSE/867113849925f3100bf8ff125e2b9eb1eff51b37/maps/genetic_maps.b38/chr21.b38.gmap.gz
  sha256: "971e6bea3c756146224e78d3d409cb91dcb233b164f38633b85ac35acbab27d9"
- path: sweeps/plain.vcf.gz
  url: https://raw.githubusercontent.com/tjstruck/GHIST-2025-repo/e3c142a297ba7d4dc8efa044ced08d0210a0e307/results_analysis/data/vcf/GHIST_2025_multisweep.21.testing.vcf.gz
  sha256: "5987ff516afd4fff883d48861cff07abbf9463237e446ab65cb9452eb29bdb78"
